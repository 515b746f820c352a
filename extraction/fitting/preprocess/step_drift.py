"""The drift after steps of power as a linear problem in the layers of a thermal network.

`thermal_impedance` gives the equations.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import Array, Curve, Indices, StepResponse
from diodebench.extraction.kinds.semilog_line import semilog_line
from diodebench.extraction.units import VOLTS_PER_KELVIN

_LEAST_POINTS, _MANY_POINTS = 4, 7  # of the sweep near the steps, for a smooth curve of three terms and four
_NEAR = 3.0  # a factor in current beyond the steps' own, within which the sweep gives that curve
_LEAST_COEFFICIENT = 3e-4  # V/K; a junction that drifts less than this is no thermometer
_LONGEST_HOLD = 10.0, 4  # s, and times the usual interval: a longer wait for a point was a pause or a break
_TRIALS = 30  # with other noise, which gives its effect to 13 %
_LEAST_NOISE = 1e-6  # V; keeps the weights finite where the last digit never moves
_EARLIER_ERROR = 0.3  # of the warmth left from before the steps; the power then is known only at each reading


class Unmeasured(Exception):
    """The steps do not give the heating. The message says why, and what to do."""


@dataclass(frozen=True, eq=False)
class Drift:
    """The readings after the steps, followed by the sweep's points near them; forward-positive."""

    volts: Array
    amps: Array
    step: Array  # of each row; the sweep's points have 0
    filtered: Array  # W: for each row, the power as each layer has followed it
    times: Array  # of the steps' readings alone
    earlier: Array  # for those, the part of `filtered` that is left from before the steps
    shifts: tuple[tuple[Array, Array], ...]  # of the sweep's volts and amps, by each error of the set-up
    at_points: Array  # as `filtered`, for every point of the curve
    slope: Array  # dV/dT
    noise: Array  # V
    ohms: float = 0.0

    @classmethod
    def of(cls, curve: Curve, response: StepResponse, lags: Array) -> "Drift":
        steps, sign = response.steps[1:], np.sign(response.steps[0].current[0])
        at_points, at_steps = _filtered_power(curve, response, lags)
        amps = sign * np.concatenate([step.current for step in steps])
        near = _near(curve, sign, amps) if amps.min() > 0 else np.empty(0, dtype=np.intp)
        if len(near) < _LEAST_POINTS:
            raise Unmeasured("the sweep has too few points near its top. Sweep with more points.")
        volts = sign * np.concatenate([*(step.voltage for step in steps), curve.voltage[near]])
        numbers = [np.full(len(step.times), number) for number, step in enumerate(steps, 1)]
        each_point, times = np.zeros(len(curve)), np.concatenate([step.times for step in steps])
        return cls(
            volts,
            np.concatenate([amps, sign * curve.current[near]]),
            np.concatenate([*numbers, np.zeros(len(near))]),
            np.concatenate([*at_steps[1:], at_points[near]]),
            times - steps[0].time,
            at_steps[0][0] * np.exp((response.steps[0].times[0] - times[:, None]) / lags),
            tuple(
                (sign * (each_point + error.voltage)[near], sign * (each_point + error.current)[near])
                for error in curve.errors
            ),
            at_points,
            slope=np.zeros(len(volts)),
            noise=np.ones(len(volts)),
        )

    def refined(self, layers: Array, kelvin: float, law: Mapping[str, float], cells: int) -> "Drift":
        """With the dV/dT and the noise that go with these layers."""
        rise, swept = self.filtered @ layers, self.step == 0
        cold = self.volts - self.slope * rise
        line = semilog_line(cold[swept], self.amps[swept], cells * VOLTS_PER_KELVIN * kelvin)
        ohms, hot = max(line.resistance, 0.0) if line else 0.0, kelvin + rise
        at_zero = cells * (law["EG"] + law["XTI"] * VOLTS_PER_KELVIN * hot)
        slope = (self.volts - self.amps * ohms - at_zero) / hot
        if slope[~swept].max() > -_LEAST_COEFFICIENT:
            raise Unmeasured(
                "this part's voltage is not known to fall as it warms. Check its kind and cells."
            )
        refined = replace(self, slope=slope, ohms=ohms)
        return replace(refined, noise=refined._scatter(layers)) if layers.any() else refined

    def solve(self, volts: Array | float = 0.0, amps: Array | float = 0.0) -> Array:
        """Each layer's thermal resistance, with the readings moved by so much."""
        from scipy.optimize import nnls  # slow to import

        table = self._unexplained(volts, amps)[self.step > 0] / self.noise[self.step > 0, None]
        return np.asarray(nnls(table[:, 1:], table[:, 0], maxiter=100 * table.shape[1])[0])

    def errors(self, layers: Array, sums: Array) -> dict[str, Array]:
        """How far the noise and the set-up's errors move these sums of the layers."""
        noise = self._scatter(layers) * np.random.default_rng(0).standard_normal((_TRIALS, len(self.volts)))
        cold = self._unexplained() @ np.r_[1.0, -layers]
        trials = np.array([sums @ (self.solve(each - cold) - layers) for each in noise])
        unmoved = np.zeros(len(self.times))
        moves = [
            sums @ (self.solve(np.r_[unmoved, volts], np.r_[unmoved, amps]) - layers)
            for volts, amps in self.shifts
        ]
        return {
            "scatter": np.sqrt(np.mean(trials**2, axis=0)),
            "slope of the curve": np.sqrt(sum((each**2 for each in moves), np.zeros(len(sums)))),
        }

    def moved_by_earlier_heating(self, layers: Array) -> Array:
        """How far the layers move if the part was not quite as warm before the steps as is thought."""
        kelvin = np.r_[_EARLIER_ERROR * self.earlier @ layers, np.zeros(np.sum(self.step == 0))]
        return self.solve(self.slope * kelvin) - layers

    def _unexplained(self, volts: Array | float = 0.0, amps: Array | float = 0.0) -> Array:
        """The voltage and each layer's share in it, less what V₀(I), offsets and the room account for."""
        table = np.column_stack([self.volts + volts, self.slope[:, None] * self.filtered])
        swept, current = self.step == 0, np.abs(self.amps + amps) / self.amps.max()
        terms = np.column_stack([np.ones_like(current), np.log(current), current, np.sqrt(current)])
        terms = terms[:, : 3 + (swept.sum() >= _MANY_POINTS)]
        table -= terms @ np.linalg.lstsq(terms[swept], table[swept], rcond=None)[0]
        offsets = [self.step[~swept] == number for number in np.unique(self.step[~swept])]
        free, weight = (
            np.column_stack([*offsets, self.times * self.slope[~swept]]),
            1 / self.noise[~swept, None],
        )
        table[~swept] -= free @ np.linalg.lstsq(free * weight, table[~swept] * weight, rcond=None)[0]
        return table

    def _scatter(self, layers: Array) -> Array:
        """Of each row, in V: that of its step or of the sweep, and more where residuals run together."""
        residuals, noise = self._unexplained() @ np.r_[1.0, -layers], np.zeros(len(self.volts))
        for number in np.unique(self.step):
            own = residuals[self.step == number]
            squares = max(float(own @ own), len(own) * _LEAST_NOISE**2)
            correlation = float(np.clip(own[1:] @ own[:-1] / squares, 0.0, 0.9))
            variance = squares / max(len(own) - _LEAST_POINTS, 1) * (1 + correlation) / (1 - correlation)
            noise[self.step == number] = math.sqrt(variance)
        return noise


def power_of(curve: Curve) -> Array:
    """Watts that heat the part at each point."""
    return np.maximum(np.nan_to_num(curve.voltage * curve.current), 0.0)


def _near(curve: Curve, sign: float, stepped: Array) -> Indices:
    """The good points whose currents are near those of the steps; the nearest few, if those are too few."""
    good = np.setdiff1d(np.flatnonzero(sign * curve.current > 0), list(curve.flags)).astype(np.intp)
    amps = sign * curve.current[good]
    beyond = np.maximum(stepped.min() / amps, amps / stepped.max())
    return np.extract(beyond <= np.sort(beyond)[: _LEAST_POINTS + 1].max(initial=_NEAR), good)


def _filtered_power(curve: Curve, response: StepResponse, lags: Array) -> tuple[Array, list[Array]]:
    """The power as layers of these time constants followed it: at each point, and after each step."""
    power, times = power_of(curve), response.point_times
    usual = float(np.median(np.abs(np.diff(times)))) if len(times) > 1 else 0.0
    longest = max(_LONGEST_HOLD[0], _LONGEST_HOLD[1] * usual)

    def follow(state: Array, watts: float, seconds: float) -> Array:
        return np.asarray(watts + (state - watts) * np.exp(-max(seconds, 0.0) / lags))

    def held(state: Array, watts: float, seconds: float) -> Array:
        """As `follow`, but the output was off for the start of a long wait, or if the clock went back."""
        seconds = seconds if seconds >= 0 else math.inf
        return follow(follow(state, 0.0, seconds - longest), watts, min(seconds, longest))

    order = np.arange(len(times))
    if response.between and np.all(np.diff(times) >= 0):  # else the clock went back, and their place is lost
        when, watts_between = np.array(response.between).T
        times, power = np.r_[times, when], np.r_[power, np.fmax(watts_between, 0.0)]
        order = np.argsort(times, kind="stable")
    filtered, state = np.zeros((len(times), len(lags))), np.zeros(len(lags))
    for index, seconds in zip(order, np.diff(times[order], prepend=times[order[0]] - usual), strict=True):
        filtered[index] = state = held(state, power[index], seconds)

    now = response.steps[0].time
    before = order[np.flatnonzero(times[order] <= now).max(initial=0)]
    watts = float(power[before])
    state, at_steps = held(filtered[before], watts, now - times[before]), []
    for step in response.steps:
        state, now, rows = follow(state, watts, step.time - now), step.time, []
        for time, watts in zip(step.times, step.voltage * step.current, strict=True):
            state, now = follow(state, watts, time - now), time
            rows.append(state)
        at_steps.append(np.array(rows))
    return filtered[: len(curve)], at_steps
