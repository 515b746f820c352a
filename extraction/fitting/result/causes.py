"""Warnings that name what, other than the diode, is likely to be in the readings."""

from collections.abc import Iterator, Mapping

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.preprocess.breakdown import COARSE
from diodebench.extraction.fitting.preprocess.faults import JUMP
from diodebench.extraction.results import Parameter
from diodebench.extraction.units import format_quantity

_VOLTMETERS = (1e6, 1e7)  # ohm: an oscilloscope or a cheap multimeter, and most multimeters
_NEAR = 1.2  # a factor; such a shunt is seldom found more closely, and meters have 10 or 11 MΩ
_CLEAR_OFFSET = 5  # standard deviations
_LEAST_LIGHT = 1e-10  # A; less is the zero of even a good meter, and not worth a warning
_ROOM_LIGHT = 1e-6  # A; a glass diode or an LED gives less than this under a lamp


def likely_causes(problem: Problem, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    reasons = dict.fromkeys(problem.excluded.values())
    for why in reasons:
        if why.startswith(JUMP):
            yield (
                f"The current jumps {why.partition(' of the current ')[2]}, as when a meter changes range "
                "and its unit is lost. Only the longer stretch was fitted. If that is the wrong one, Is and "
                "Rs are off by that factor: check the file."
            )
    if problem.oriented.breakdown_alone:
        coarse = next((why for why in reasons if why.startswith(COARSE)), None)
        negative = " Forward is negative in this curve." * (problem.oriented.polarity < 0)
        cause = (
            f"{coarse[0].upper()}{coarse[1:]}.{negative}"
            if coarse
            else "This sweep is reverse breakdown alone."
        )
        yield f"{cause} Only the breakdown was fitted: Is and n are SPICE's defaults, and mean nothing here."
    if "Rsh" in problem.values and "Iph" not in problem.all_values:
        yield from _voltmeter(parameters["Rsh"].value)
    if problem.values.get("offset", 0.0) < 0:
        yield from _light(parameters["offset"])


def _voltmeter(shunt: float) -> Iterator[str]:
    for ohms in _VOLTMETERS:
        if 1 / _NEAR < shunt / ohms < _NEAR:
            yield (
                f"Rsh = {format_quantity(shunt, 'ohm', 3)} is probably the voltmeter, not the part: many "
                f"have {format_quantity(ohms, 'ohm', 2)}. Connect the ammeter so that the voltmeter's "
                "current does not pass through it."
            )


def _light(offset: Parameter) -> Iterator[str]:
    size = abs(offset.value)
    if size > max(_CLEAR_OFFSET * offset.budget["scatter"], _LEAST_LIGHT):
        cure = (
            "Cover the part and measure again: glass diodes and LEDs sense light."
            if size < _ROOM_LIGHT
            else "If the part is a lit cell, choose the model solar."
        )
        yield (
            f"{format_quantity(size, 'A', 2)} flows backwards at 0 V: light on the part, or an offset of the "
            f"meter. The fit subtracts it. {cure}"
        )
