"""Norde's method, for any n: Rs and the barrier from the minimum of one function of the curve."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from diodebench.extraction.curve import Array, Indices
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.methods.graphical import Graph, emission, forward_part, graphical_fit
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value

_LEAST_NEAR = 4  # points that place a minimum: one more than the curve through them has coefficients
_NEAR = 1.0  # in ln I, each side of a minimum: F rises by about Vt there, which is far above its noise
_ABOVE_N = 0.5  # the least that γ passes n by; nearer to n the minimum is too shallow to place


def norde(problem: Problem, progress: Progress) -> Fit:
    """Find the minimum, F0 at V0 and I0, of ``F(V) = V/γ − Vt·ln(I/(area·A*·T²))``, for a γ above n.

    Then ``Rs = (γ − n)·Vt/I0`` and ``barrier = F0 + (γ − n)/n·(V0/γ − Vt)``. Norde took γ = 2 and n = 1.
    Unless n is fixed, a second γ gives it, as Bohlin showed: ``n = (γ1·I2 − γ2·I1)/(I2 − I1)``.

    Raises
    ------
    FitError
        If F has no minimum within the sweep, or the curve is too noisy to place it.

    References
    ----------
    Norde, Journal of Applied Physics 50, 5052 (1979). Bohlin, the same journal 60, 1223 (1986).
    """
    progress(0.0)
    problem = forward_part(problem, "Norde's", _LEAST_NEAR)
    minima = _minima(problem)
    vt, gamma, ln_emission = problem.thermal_voltage, minima[0].gamma, math.log(emission(problem)[0])

    def estimate(current: Array) -> dict[str, Array]:
        volts, amps = minima[0].locate(current)
        if "n" in problem.held:
            n = np.full(len(current), problem.held["n"])
        else:
            higher = minima[1].locate(current)[1]
            n = (gamma * higher - minima[1].gamma * amps) / (higher - amps)
        least = volts / gamma - vt * (np.log(amps) - ln_emission)
        barrier = least + (gamma - n) / n * (volts / gamma - vt)
        found = {"ln Is": ln_emission - barrier / vt, "n": n, "Rs": (gamma - n) * vt / amps}
        return found | {"V0": volts, "I0": amps, "F0": least}

    with np.errstate(all="ignore"):
        found = {name: float(values[0]) for name, values in estimate(problem.points.current[None]).items()}
    if not (0 < found["n"] < gamma and math.isfinite(found["ln Is"])):
        raise FitError(
            f"The minima of Norde's F(V) give no n for {problem.oriented.curve.name}: it is too noisy there, "
            "or is not one diode behind a resistance. Fix n (--fix n=1.1), or use least-squares."
        )
    source = (
        "n is as fixed" if "n" in problem.held else f"n is from a second minimum, at γ = {minima[1].gamma}"
    )
    amps = format_value(found["I0"], problem.oriented.curve.current_unit, 4)
    volts, least = (format_value(found[name], "V", 4) for name in ("V0", "F0"))
    note = f"Norde's F(V), with γ = {gamma}, has a minimum of {least} at {volts} and {amps}; {source}."
    return graphical_fit(problem, estimate, "norde", [_graph(problem, minima[0], found)], note)


@dataclass(frozen=True, eq=False)
class _Minimum:
    """That of F for one γ. It lies between the points, so a curve through those near it places it."""

    gamma: int
    thermal: float  # V
    near: Indices
    voltage: Array  # of those points
    scale: float  # A, about the current there

    @classmethod
    def of(cls, problem: Problem, gamma: int) -> Self | None:
        """None unless F falls and then rises, on the smooth fitted curve: noise would show false minima."""
        voltage, ln_current = problem.points.voltage, np.log(problem.current(problem.values))
        lowest = np.argmin(voltage / gamma - problem.thermal_voltage * ln_current)
        if voltage[lowest] == voltage.min() or _local_ideality(problem).max() <= gamma:
            return None
        away = np.abs(ln_current - ln_current[lowest])
        near = np.flatnonzero(away <= max(_NEAR, np.unique(away)[:_LEAST_NEAR][-1]))
        return cls(gamma, problem.thermal_voltage, near, voltage[near], math.exp(ln_current[lowest]))

    def shape(self, current: Array) -> Array:
        """For each row of currents, the a, b and c of ``V = a + b·ln x + c·x`` there, where x is I/`scale`.

        A parabola would misplace the minimum, which is lopsided.
        """
        x = current[:, self.near] / self.scale
        return np.asarray(
            (np.linalg.pinv(np.stack([np.ones_like(x), np.log(x), x], axis=-1)) @ self.voltage).T
        )

    def locate(self, current: Array) -> tuple[Array, Array]:
        """V0 and I0 for each row of currents: where dV/d ln I reaches γ·Vt. NaN if it never does."""
        a, b, c = self.shape(current)
        x = (self.gamma * self.thermal - b) / c
        x = np.where((x > 0) & (c > 0), x, np.nan)
        return a + b * np.log(x) + c * x, x * self.scale


def _local_ideality(problem: Problem) -> Array:
    """dV/d ln I over Vt, on the smooth fitted curve. It is never below n, and F is least where it is γ."""
    return problem.current(problem.values) / problem.slope(problem.values) / problem.thermal_voltage


def _minima(problem: Problem) -> list[_Minimum]:
    """At the first whole γ that is clear of n, and unless n is fixed at the highest up to twice that."""
    ideality = _local_ideality(problem)
    gamma = math.ceil(max(problem.held.get("n", 0), ideality.min()) + _ABOVE_N)
    first = _Minimum.of(problem, gamma)
    if first and "n" in problem.held:
        return [first]
    seconds = (_Minimum.of(problem, higher) for higher in range(2 * gamma, gamma, -1))
    if first and (second := next(filter(None, seconds), None)):
        return [first, second]
    name = problem.oriented.curve.name
    if not first and ideality.max() > gamma:
        raise FitError(
            f"{name} has too few points around the minimum of Norde's F(V). Take finer steps where the curve "
            "starts to bend and below, or use least-squares."
        )
    lacking = "the second minimum of Norde's F(V), which gives n" if first else "Norde's F(V) has a minimum"
    raise FitError(
        f"{name} ends before {lacking}: its series resistance has not yet bent it enough. "
        f"Sweep to a higher current{', fix n (--fix)' * bool(first)}, or use least-squares."
    )


def _graph(problem: Problem, minimum: _Minimum, found: dict[str, float]) -> Graph:
    (amps, symbol), gamma = emission(problem), minimum.gamma
    voltage, current = problem.points.voltage, problem.points.current

    def with_f(volts: Array, current: Array) -> tuple[Array, Array]:
        return volts, volts / gamma - problem.thermal_voltage * np.log(current / amps)

    a, b, c = minimum.shape(current[None])[:, 0]
    x = np.geomspace(current[minimum.near].min(), current[minimum.near].max(), 60) / minimum.scale
    return Graph(
        "norde",
        f"Norde's F(V) = V/{gamma} − Vt·ln(I/({symbol})). The current at its minimum gives Rs, and its "
        f"height there gives {'the barrier' if 'richardson' in problem.held else 'Is'}.",
        ("Forward voltage", "V"),
        (f"F(V), with γ = {gamma}", "V"),
        with_f(voltage, current),
        with_f(a + b * np.log(x) + c * x, x * minimum.scale),
        "fit near the minimum",
        (found["V0"], found["F0"]),
    )
