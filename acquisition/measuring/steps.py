"""Steps the supply down, up and down again, and reads the drift as the part cools and warms."""

import math
from dataclasses import replace
from statistics import fmean

from diodebench.acquisition.corrections.correction import correct
from diodebench.acquisition.measuring.live_bench import LiveBench
from diodebench.acquisition.points import Point, StepReading
from diodebench.acquisition.setpoints.heating_step import not_measured
from diodebench.acquisition.setpoints.requests import PointSettings, WatchSteps

_SHORTEST, _LONGEST = 5.0, 20.0  # s after each step; the top decade of a sweep takes about as long
_STILL = 0.02  # of the whole drift: with less than this in the later half of the time, it is over
_SPACING, _WIDEST = 0.15, 0.1  # of the time since the step, and s: between two readings little can happen
_NEAR_LIMIT = 0.95  # of a limit; a part that has warmed to this is let cool at once
_COLLAPSED = 0.3  # of the first current after a step; no cooling takes it so low
_FELL = 0.8  # of the top current; the low one was chosen to be under half of it
_TRIES = 3  # a link that fails more often than this will not last through the steps


class Paused(Exception):
    """The run was paused during the steps, which have to be taken again."""


class _Spoilt(Exception):
    """The steps cannot be finished. The message says why."""


def watch_steps(live: LiveBench, request: WatchSteps, settings: PointSettings) -> tuple[StepReading, ...]:
    """The readings; or none, with a notice that says why. Ends with the output off, unless it raises."""
    tries = 0
    readings: tuple[StepReading, ...] = ()

    def attempt() -> tuple[StepReading, ...]:
        nonlocal tries
        if (tries := tries + 1) > _TRIES:
            raise _Spoilt("the link to an instrument failed each time.")
        return _Watch(live, request, settings).all_steps()

    try:
        readings = live.electrical.with_retries(attempt)
    except _Spoilt as why:
        live.electrical.off()
        live.emit(not_measured(str(why)))
    live.electrical.off()
    live.electrical.with_retries(lambda: live.electrical.set_fast(False))
    return readings


class _Watch:
    def __init__(self, live: LiveBench, request: WatchSteps, settings: PointSettings) -> None:
        self._live, self._request, self._settings = live, request, settings
        self._readings: list[StepReading] = []

    def all_steps(self) -> tuple[StepReading, ...]:
        live, high, low = self._live, self._request.high, self._request.low
        at_once = replace(self._settings, dwell=0.0)
        top = correct(live.electrical.measure(high, at_once, lambda: None), live.circuit)
        if not top.good or self._share_of_limit(top) > _NEAR_LIMIT:
            raise _Spoilt("the part is too near a limit at the top of the sweep.")
        live.electrical.set_fast(True)
        seconds = self._step(1, low, None)
        self._step(2, self._safe_high(top), seconds)
        self._step(3, low, seconds)
        return tuple(self._readings)

    def _safe_high(self, top: Point) -> float:
        """The setpoint that gives no more than `top`'s current again.

        After a quick sweep the part may have warmed even at the low setpoint. The volts that this is worth
        are at most the slope between the two setpoints, times the rise in log current.
        """
        circuit, high = self._live.circuit, self._request.high.volts
        before, now = (abs(correct(self._readings[k].sample, circuit).current) for k in (0, -1))
        if not 0 < before < _FELL * abs(top.current):
            raise _Spoilt("the current did not follow the supply. Check the clips.")
        slope = (high - self._request.low) / math.log(abs(top.current) / before)
        steps = math.ceil(slope * math.log(max(now / before, 1)) / circuit.source.voltage_step)
        return round(max(high - steps * circuit.source.voltage_step, self._request.low), 9)

    def _step(self, number: int, volts: float, seconds: float | None) -> float:
        """Watch for so many `seconds`, or else until the drift is over. Returns the time that it took."""
        electrical, clock = self._live.electrical, self._live.run_clock
        sent = clock.now()
        slew = electrical.step_to(volts)
        confirmed = clock.now()
        # Where the setpoint stands for the voltage, the last of the supply's own move would pass for drift.
        clock.wait(slew if self._live.circuit.senses_voltage else 2 * slew)
        drift: list[tuple[float, float]] = []
        while True:
            began, sample = clock.now(), electrical.read_now(self._settings)
            self._readings.append(StepReading(number, sent, confirmed + slew, began, sample))
            point, elapsed = correct(sample, self._live.circuit), sample.time - sent
            share = self._share_of_limit(point)
            drift.append((elapsed, abs(point.current)))
            if not share <= 1:
                raise _Spoilt("a reading passed a limit, or overloaded the meter.")
            if drift[-1][1] < _COLLAPSED * drift[0][1]:
                electrical.output.state()
                raise _Spoilt("the current stopped. Check the clips.")
            if share > _NEAR_LIMIT or (elapsed >= seconds if seconds else _is_over(drift)):
                break
            if clock.paused():
                raise Paused
            clock.wait(min(_SPACING * elapsed, _WIDEST) - (sample.time - began))
        if share <= _NEAR_LIMIT:
            clock.tick()
            electrical.output.state()  # raises if the output has gone off
        return elapsed

    def _share_of_limit(self, point: Point) -> float:
        """Of the nearer of the limits of current and power. NaN after an overload."""
        watts = abs(point.voltage * point.current) / (self._request.most_watts or math.inf)
        return max(watts, abs(point.raw_current) / self._settings.limit)


def _is_over(drift: list[tuple[float, float]]) -> bool:
    elapsed = drift[-1][0]
    halfway = [amps for time, amps in drift if 0.4 < time / elapsed < 0.6] if elapsed >= _SHORTEST else []
    if elapsed >= _LONGEST or not halfway:
        return elapsed >= _LONGEST
    lately = fmean(amps for time, amps in drift if time > 0.8 * elapsed)
    return abs(lately - fmean(halfway)) <= _STILL * abs(lately - drift[0][1])
