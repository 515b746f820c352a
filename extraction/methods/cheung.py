"""Cheung's method: n, Rs and the barrier from two straight lines against the current."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.methods.graphical import (
    Graph,
    emission,
    forward_part,
    graphical_fit,
    relative_noise,
)
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value

_LEAST_STEPS = 3  # one more than a line needs, so that the graph can show whether it is straight
_LEAST_STEP = 0.1  # in ln I; neighbours nearer than this are averaged, or their slope would be all noise
_STEP_IN_NOISE = 10  # and at least so many times the noise of ln I, which then biases a slope by under 2 %
_LEAST_SHARE = 0.1  # of dV/d ln I, that Rs must reach at the top and n·Vt at the bottom, to show in the graph
_FIRST_RS = "Rs_dVdlnI"


def cheung(problem: Problem, progress: Progress) -> Fit:
    """Read n from ``dV/d ln I = I·Rs + n·Vt``, then Rs and Is from a second line.

    That is ``H(I) = V − n·Vt·ln(I/(area·A*·T²)) = I·Rs + n·barrier``. The first line gives an Rs too, which
    should agree. Both lines weigh each point by its noise.

    Raises
    ------
    FitError
        If the curve has too few steps, or does not show both the junction and its resistance.

    References
    ----------
    Cheung and Cheung, Applied Physics Letters 49, 85 (1986).
    """
    progress(0.0)
    problem = forward_part(problem, "Cheung's", _LEAST_STEPS + 1)
    lines = _Lines.of(problem)
    found = {name: float(values[0]) for name, values in lines.estimate(problem.points.current[None]).items()}
    _check(problem, found)
    first, second = (format_value(found[name], "ohm", 4) for name in (_FIRST_RS, "Rs"))
    note = f"Cheung's dV/d ln I gives Rs = {first}, and H(I) gives {second}, which is the one reported."
    return graphical_fit(problem, lines.estimate, "cheung", _graphs(lines, found), note, _FIRST_RS)


@dataclass(frozen=True, eq=False)
class _Lines:
    """The two lines, for any currents at the problem's voltages."""

    problem: Problem
    steps: Array  # (points, steps): the mean of one group of neighbours, less that of the group before
    step_weights: Array
    point_weights: Array

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Groups and weights come from the smooth fitted curve: taken from the noise, they would bias it."""
        ln_current, noise = np.log(problem.current(problem.values)), relative_noise(problem)
        # A model's floor must not weigh a few points alone.
        noise = np.maximum(noise, np.median(noise)) + 1e-12
        width = max(_LEAST_STEP, _STEP_IN_NOISE * float(np.median(noise)))
        group, count, edge = np.zeros(len(noise), np.intp), 0, -np.inf
        for k in np.argsort(ln_current):
            if ln_current[k] >= edge:
                count, edge = count + 1, ln_current[k] + width
            group[k] = count - 1
        if count <= _LEAST_STEPS:
            raise FitError(
                f"The forward current of {problem.oriented.curve.name} rises too little for Cheung's method, "
                "which needs its slope at several currents. Sweep more widely, or use least-squares."
            )
        members = group[:, None] == np.arange(count)
        steps = np.diff(members / members.sum(axis=0))
        rise = ln_current @ steps
        step_errors = problem.points.voltage @ steps / rise**2 * np.sqrt(noise**2 @ steps**2)
        point_errors = noise * np.exp(ln_current) / problem.slope(problem.values)
        return cls(problem, steps, step_errors**-2, point_errors**-2)

    def slopes(self, current: Array) -> tuple[Array, Array]:
        """I and dV/d ln I at each step. With I as ΔI/Δ ln I, the line is exact for steps of any size."""
        rise = np.log(current) @ self.steps
        return current @ self.steps / rise, self.problem.points.voltage @ self.steps / rise

    def estimate(self, current: Array) -> dict[str, Array]:
        problem = self.problem
        first_rs, slope = _line(*self.slopes(current), self.step_weights)
        if "n" in problem.held:
            slope = np.full(len(current), problem.held["n"] * problem.thermal_voltage)
        rs, at_zero = _line(
            current, problem.points.voltage - slope[:, None] * np.log(current), self.point_weights
        )
        return {
            "ln Is": -at_zero / slope,
            "n": slope / problem.thermal_voltage,
            "Rs": rs,
            _FIRST_RS: first_rs,
        }


def _line(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """The slope and the intercept of the weighted straight line through each row."""
    weights = weights / weights.sum()
    across = x - (x @ weights)[:, None]
    slope = (across * y) @ weights / (across**2 @ weights)
    return slope, y @ weights - slope * (x @ weights)


def _check(problem: Problem, found: dict[str, float]) -> None:
    name, current = problem.oriented.curve.name, problem.points.current
    slope, rs = found["n"] * problem.thermal_voltage, min(found["Rs"], found[_FIRST_RS])
    if not slope > _LEAST_SHARE * abs(rs) * current.min():
        raise FitError(
            f"The series resistance rules all of {name}, so Cheung's line gives no n. Measure at lower "
            "currents, or use least-squares."
        )
    if not rs * current.max() > _LEAST_SHARE * slope:
        raise FitError(
            f"{name} shows too little series resistance for Cheung's method: dV/d ln I does not rise with "
            "the current. Sweep to a higher current, or use least-squares."
        )


def _graphs(lines: _Lines, found: dict[str, float]) -> list[Graph]:
    problem = lines.problem
    voltage, current = problem.points.voltage, problem.points.current
    slope, (amps, symbol) = found["n"] * problem.thermal_voltage, emission(problem)
    ends = np.array([0.0, current.max()])
    x_axis = "Current", problem.oriented.curve.current_unit
    steps = lines.slopes(current[None])
    first_rs, at_zero = _line(*steps, lines.step_weights)
    n = at_zero[0] / problem.thermal_voltage
    meaning = "n times the barrier" if "richardson" in problem.held else "−n·Vt·ln(Is/1 A)"
    return [
        Graph(
            "cheung-slope",
            "Cheung's first line, dV/d ln I = I·Rs + n·Vt. Its slope is Rs, and it meets the axis at n·Vt.",
            x_axis,
            ("dV/d ln I", "V"),
            (steps[0][0], steps[1][0]),
            (ends, first_rs * ends + at_zero),
            f"n = {n:.4g}, Rs = {format_value(found[_FIRST_RS], 'ohm', 4)}",
        ),
        Graph(
            "cheung-h",
            f"Cheung's second line, H(I) = V − n·Vt·ln(I/({symbol})). Its slope is Rs, and it meets the axis "
            f"at {meaning}.",
            x_axis,
            ("H(I)", "V"),
            (current, voltage - slope * np.log(current / amps)),
            (ends, found["Rs"] * ends + slope * (np.log(amps) - found["ln Is"])),
            f"Rs = {format_value(found['Rs'], 'ohm', 4)}",
        ),
    ]
