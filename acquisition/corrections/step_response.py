"""The raw readings after the supply's steps, as the part's own voltage and current against time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from diodebench.acquisition.corrections.circuit import UNIFORM, Circuit
from diodebench.acquisition.corrections.correction import correct
from diodebench.acquisition.points import UNSETTLED, Point, StepReading, to_the_millisecond
from diodebench.extraction.curve import Curve, PowerStep, StepResponse

_SUPPLY_CREEP = 3e-4  # V; data sheets give no figure, and this is a tenth of a plain supply's load regulation
_METER_CREEP = 2e-5  # V; the thermal EMF of clips that the part has warmed by a few kelvin


def with_steps(
    curve: Curve, points: Sequence[Point], readings: Sequence[StepReading], circuit: Circuit
) -> Curve:
    """The curve of these `points`, with what the fit needs to find their heating.

    A point that had not settled is fitted after all if the steps show the drift at such a current.
    """
    grouped = groupby(readings, key=lambda each: each.step)
    steps = tuple(_step(list(each), circuit) for number, each in grouped if number)
    passed = (correct(each.sample, circuit) for each in readings if not each.step)
    between = tuple((each.sample.time, each.voltage * each.current) for each in passed)
    times = np.array([to_the_millisecond(each.sample.time) for each in points])
    response = StepResponse(times, steps, _METER_CREEP if circuit.senses_voltage else _SUPPLY_CREEP, between)
    low = steps[0].current[-1] if steps else math.inf
    flags = {k: why for k, why in curve.flags.items() if why != UNSETTLED or curve.current[k] / low < 1}
    return replace(curve, step_response=response, flags=flags)


def _step(readings: list[StepReading], circuit: Circuit) -> PowerStep:
    """A step and a reading are each taken to be in the middle of the time within which they fell."""

    def ranges(reading: StepReading) -> tuple[float | None, float | None]:
        return reading.sample.ammeter_range, reading.sample.voltmeter_range

    # A change of range moves a reading by more than the part drifts.
    kept = [each for each in readings if ranges(each) == ranges(readings[-1])]
    first, points = kept[0], [correct(each.sample, circuit) for each in kept]
    return PowerStep(
        (first.sent + first.arrived) / 2,
        math.hypot(first.arrived - first.sent, first.sample.time - first.began) / 2 * UNIFORM,
        np.array([(each.began + each.sample.time) / 2 for each in kept]),
        np.array([each.voltage for each in points]),
        np.array([each.current for each in points]),
    )
