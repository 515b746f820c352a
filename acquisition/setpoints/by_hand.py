"""About ten round voltages for a bench that is set or read by hand, where each reading costs an effort."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import OVERLOAD, Point
from diodebench.acquisition.setpoints.lookahead import MARGIN, Limits, OperatingPoint
from diodebench.acquisition.setpoints.ramp import USUAL_SLOPE, Ramp
from diodebench.acquisition.setpoints.requests import Measure, Requests
from diodebench.extraction.units import format_quantity

READINGS = 10  # of one leg; three parameters need no more, and few people care to type more
REVERSE_READINGS = 6  # leakage is below a handheld's last digit, and breakdown has only two parameters
_LEAST_CONDUCTING = 0.6  # of the readings, however many it took to find where the part conducts
_SPAN = 250  # from the least current to the greatest: a handheld shows that much on one range, to two digits
_CLEAR = 10  # times the meter's least current, for a reading that is worth its prompt
_FIRST = 0.5  # V; a silicon diode has begun to conduct there
_GROWTH = 2  # of the voltage from one reading to the next, while nothing flows
_ROUND = (1.0, 0.5, 0.1, 0.05, 0.02, 0.01)  # V; the coarsest step that comes near enough is taken
_NEAR = 0.3  # of the spacing in ln I, by which a round voltage may miss its current
_WORTHWHILE = 1.15  # times the highest current so far; a smaller rise tells nothing new
_SLOPES = 0.025, 0.15  # V for each factor of e: from an ideal junction to a soft LED
_SHORT_OF_THE_TOP = 0.5  # of the top current; ending below this is worth a word
_HIGHEST_KNEE = 3.0  # V, of a white LED
_MOST_BLIND = 6  # readings of nothing that a person may be asked for without being told
_RESISTORS = (10, 22, 47, 100, 220, 470, 1000, 2200, 4700, 10_000, 22_000, 47_000, 100_000)  # ohm


def step_by_hand(ramp: Ramp, span: tuple[float, float], end: float | None = None) -> Requests[None]:
    """Cover as much of `span` as the bench and the limits allow, going on from what `ramp` has read.

    With `end`, this is reverse bias, where finding no current is no fault.
    """
    most = top_current(ramp, span)
    lowest = 0
    while (setting := next_setting(ramp, span, lowest)) is not None:
        point = yield from ramp.measure(*setting)
        yield from ramp.add_point(point)
        if OVERLOAD in point.sample.flags:
            lowest = ramp.circuit.choices.index(setting[1]) + 1
            if lowest == len(ramp.circuit.choices):
                return
    reached = max((each.amps for each in ramp.history), default=0.0)
    if end is None and reached < _SHORT_OF_THE_TOP * most:
        stop = ramp.blocked(format_quantity(most, "A", 3))
        if reached < _currents(ramp, span)[0]:
            raise stop
        yield Notice(str(stop))


def next_setting(ramp: Ramp, span: tuple[float, float], lowest: int = 0) -> tuple[float, float | None] | None:
    """The next voltage and the ammeter's range, no lower than its choice `lowest`. None when all is done.

    The currents aimed at are evenly spaced in their logarithm. Each voltage is within the look-ahead's
    ceiling, so that it keeps the limits whatever the part.
    """
    least, most = _currents(ramp, span)
    choices, taken = ramp.circuit.choices, {ramp.rounded(each.supply) for each in ramp.history}
    flowing = sorted((each for each in ramp.history if each.amps > least / _CLEAR), key=lambda e: e.amps)

    def range_for(amps: float) -> float | None:
        return choices[max(choices.index(ramp.range_for(amps)), lowest)]

    if not flowing:
        full_scale, last = range_for(most), max(taken, default=0.0)
        volts = _round_down(ramp, min(max(_GROWTH * last, _FIRST), ramp.ceiling(full_scale)), last)
        return None if volts is None else (volts, full_scale)

    wanted = READINGS if ramp.sign > 0 else REVERSE_READINGS
    useful = [each for each in flowing if each.amps > least / 2]
    count = max(wanted - (len(ramp.history) - len(useful)), round(_LEAST_CONDUCTING * wanted))
    aims, spacing = np.linspace(math.log(least), math.log(most), count, retstep=True)
    served = {int(np.argmin(np.abs(aims - math.log(each.amps)))) for each in useful}
    left = [math.exp(aim) for at, aim in enumerate(aims) if at not in served]
    for amps in left[-max(count - len(useful), 1) :]:
        if len(useful) >= count and amps < flowing[-1].amps:
            break
        full_scale = range_for(amps)
        low, aim, high = (
            _supply_for(each, flowing, ramp.circuit, full_scale)
            for each in (amps / math.exp(_NEAR * spacing), amps, min(amps * math.exp(_NEAR * spacing), most))
        )
        ceiling = ramp.ceiling(full_scale)
        if aim > ceiling:
            worthwhile = _supply_for(_WORTHWHILE * flowing[-1].amps, flowing, ramp.circuit, full_scale)
            volts = _round_down(ramp, ceiling, max(taken))
            return (volts, full_scale) if volts and volts >= worthwhile else None
        volts = _round_near(ramp, aim, low, min(high, ceiling))
        if 0 < volts <= ceiling and volts not in taken:
            return volts, full_scale
    return None


def recall(ramp: Ramp, point: Point) -> None:
    """Tell `ramp` of a reading taken before. Raises `LimitReached` for one that would have stopped it."""
    steps = ramp.measure(abs(point.raw_voltage), point.sample.ammeter_range)
    with suppress(StopIteration):
        request = next(steps)
        while True:
            request = steps.send(point if isinstance(request, Measure) else None)  # no to "Take it again?"


def top_current(ramp: Ramp, span: tuple[float, float]) -> float:
    """The greatest current to aim at, in A: that asked for, unless the limit or the supply allows less."""
    ohms = ramp.circuit.loop(ramp.circuit.choices[-1]).ohms
    return min(
        span[1], MARGIN * ramp.limits.current, (ramp.top - 1) / ohms if ohms and ramp.top > 2 else math.inf
    )


def within_reach(circuit: Circuit, limits: Limits, volts: float) -> bool:
    """Whether a few readings can safely get to this voltage, though no current shows on the way."""
    return _blind_readings(circuit, limits, volts) <= _MOST_BLIND


def foresee(circuit: Circuit, limits: Limits, span: tuple[float, float], reverse: float | None) -> list[str]:
    """What a sweep by hand will not reach on this bench, or only with many readings, and the cure."""
    warnings = []
    if (most := top_current(Ramp(circuit, limits), span)) < _SHORT_OF_THE_TOP * span[1]:
        warnings.append(f"This bench will reach about {format_quantity(most, 'A', 2)}, and stop there.")
    knee = min(_HIGHEST_KNEE, limits.voltage or math.inf)
    if not within_reach(circuit, limits, knee):
        warnings.append(
            "So little is known to be in series that the steps must be small: an LED may take "
            f"{_blind_readings(circuit, limits, knee)} readings before it lights. "
            f"{_cure(circuit, limits, knee)}"
        )
    if reverse and not within_reach(circuit, limits, reverse):
        warnings.append(
            f"Reverse bias is left out: safe steps to {format_quantity(reverse, 'V')} would take "
            f"{_blind_readings(circuit, limits, reverse)} readings. {_cure(circuit, limits, reverse)}"
        )
    return warnings


def _currents(ramp: Ramp, span: tuple[float, float]) -> tuple[float, float]:
    most = top_current(ramp, span)
    return min(max(span[0], most / _SPAN, _CLEAR * ramp.circuit.least_current), most / 2), most


def _supply_for(
    amps: float, flowing: Sequence[OperatingPoint], circuit: Circuit, scale: float | None
) -> float:
    """The voltage for a current, along the line in ln I through the readings on either side of it."""
    logs = [math.log(each.amps) for each in flowing]
    volts = [each.supply - each.amps * circuit.loop(each.full_scale).ohms for each in flowing]
    within = min(max(math.log(amps), logs[0]), logs[-1])
    first, second = (-2, -1) if amps > flowing[-1].amps else (0, 1)
    slope = USUAL_SLOPE
    if len(logs) > 1 and logs[second] > logs[first]:
        measured = (volts[second] - volts[first]) / (logs[second] - logs[first])
        # Going up, a resistance that nobody stated may make it as large as it likes.
        slope = max(measured if first else min(measured, _SLOPES[1]), _SLOPES[0])
    across_part = float(np.interp(within, logs, volts)) + slope * (math.log(amps) - within)
    return across_part + amps * circuit.loop(scale).ohms


def _round_near(ramp: Ramp, volts: float, low: float, high: float) -> float:
    """The roundest setting between `low` and `high`, or else the nearest to `volts`."""
    candidates = (
        ramp.rounded(rounding(volts / step) * step) for step in _ROUND for rounding in (round, math.floor)
    )
    return next((each for each in candidates if low <= each <= high), ramp.rounded(volts))


def _round_down(ramp: Ramp, volts: float, last: float) -> float | None:
    """A round setting that goes most of the way from `last` to `volts`. None if there is no way to go."""
    rounded = (
        _round_near(ramp, volts, volts - _NEAR / 2 * (volts - last), volts + 1e-9) if volts > last else last
    )
    return rounded if last < rounded <= volts + 1e-9 else None


def _blind_readings(circuit: Circuit, limits: Limits, volts: float) -> int:
    """About how many steps lead to a voltage: each may drive the limit through the loop, or a junction."""
    across_loop = MARGIN * limits.current * circuit.loop(circuit.choices[-1]).least
    across_junction = USUAL_SLOPE / 2 * math.log1p(limits.current / max(circuit.least_current, 1e-9))
    return math.ceil(volts / max(across_loop, across_junction))


def _cure(circuit: Circuit, limits: Limits, volts: float) -> str:
    needed = volts / (_MOST_BLIND / 2) / limits.current
    ohms = next((each for each in _RESISTORS if each >= needed), _RESISTORS[-1])
    stated = ", if you say that it is there" * circuit.loop_is_a_guess
    return f"A resistor of {format_quantity(ohms, 'ohm')} in series mends that{stated}."
