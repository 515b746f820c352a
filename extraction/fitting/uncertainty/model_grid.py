"""The junctions that a curve might be of: with or without a second current, and high injection.

Such models are nearly degenerate, so that one fit of them would wander and its covariance mean nothing.
Their plausible range is instead cut into bins. Within a bin, a normal prior as wide as the bin keeps the
fit quick and nearly linear, and all the bins are fitted at once.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.weights import LINEAR_DEVIATIONS
from diodebench.extraction.models.core import LEAST_IDEALITY
from diodebench.extraction.models.junction import (
    Value,
    exp,
    saturation_current,
    series_resistance,
    thermal_voltage,
)
from diodebench.extraction.models.terms.recombination import RECOMBINATION

# The coordinates: ln Is, 1/n, Rs; the logarithm of the second current over the first in the middle of the
# sweep, its 1/n2, VJ and M; and sqrt(I/Ikf) at the top of the sweep.
LOG_IS, PER_N, RS, LOG_RATIO, PER_N2, VJ, M, INJECTION = range(8)

Bin = tuple[float, float]  # a centre and a standard deviation
HELD, _FREE, _ABSENT = 1e-9, 1e9, -200.0
_RECOMBINATION: Bin = (1 / 2.05, 0.012)  # 1/n2: from 1.95 to 2.15
_LEAKS: tuple[Bin, ...] = ((1 / 2.7, 0.04), (1 / 4.5, 0.05))  # surface leakage and tunnelling are flatter
_DIFFUSION: Bin = (1 / 1.05, 0.04)
_DIFFUSION_FROM = 1.5  # n; a steeper junction is diffusion itself, and no other current overtakes it
_PLAIN = (1.0, HELD), (0.0, HELD)
_GRADED = [((volts, 0.15 * volts), (0.4, 0.08)) for volts in (0.45, 0.6, 0.8, 1.1)]  # as on makers' cards
_FAINTEST = 0.01  # of the first current, where the second is strongest; the bin's tail reaches lower
_RATIOS, _EVEN = 5, (np.log(0.6), 0.3)  # bins of the second current: faint ones, and up to the first's size
_FAINT = 0.06  # times the first current, in the middle of the sweep
_MOST_UNSEEN = 1.3  # times the first current; a larger would be the first, since Is and n go to the larger
_FLATTEST = 3.0  # times the n found: the linear model means nothing further off
_INJECTIONS: tuple[Bin, ...] = ((0.3, 0.4), (1.5, 0.7), (5.0, 2.0))


@dataclass(frozen=True, eq=False)
class ModelGrid:
    """K bins, and the N points that they are fitted to."""

    centres: Array  # (K, 8)
    widths: Array
    seen: frozenset[str]  # of Is2 and Ikf, those that the chosen model has
    lowest: Array  # (8,): the bounds
    highest: Array
    voltage: Array  # (N,)
    drop: Array  # for each ohm of Rs
    current: Array  # through the junction's diodes: the reading, less any shunt, light and offset
    scale: Array  # below which errors are taken in amps, and above which in ln I
    thermal: Value  # kT/q of all the cells
    warming: Value  # n·ln(Is(T)/Is)
    middle: float  # the junction's voltage in the middle of the sweep

    @cached_property
    def _centre(self) -> float:
        """The middle of the sweep, in units of kT/q."""
        return self.middle / float(np.median(self.thermal))

    @cached_property
    def _size_and_target(self) -> tuple[Array, Array]:
        return np.hypot(self.current, self.scale), np.arcsinh(self.current / self.scale)

    def unseen(self, injection_seen: bool) -> Array:
        """For each bin, how many features it has of which the curve shows no sign.

        High injection hides much of a second current. Without it, a second current can hide only by being
        faint, or by having just the slope or the VJ that it takes.
        """
        x = self.centres
        second = 1.0 * (x[:, LOG_RATIO] > _ABSENT) * ("Is2" not in self.seen)
        if injection_seen or "Ikf" in self.seen:
            return second
        return np.asarray(
            second
            + second * (x[:, LOG_RATIO] > np.log(_FAINT))
            + (self.widths[:, M] > HELD)
            + (x[:, INJECTION] > 0)
        )

    def values(self, x: Array) -> dict[str, Array]:
        """The parameters at the coordinates (K, 8). There is an n2 only for those with a second current."""
        return {
            "Is": exp(x[:, LOG_IS]),
            "n": 1 / x[:, PER_N],
            "Rs": x[:, RS],
            "Is2": exp(self.exchanged(x)[:, LOG_IS]),
            "n2": 1 / x[x[:, LOG_RATIO] > _ABSENT / 2, PER_N2],
            "Ikf": self.current.max() / x[:, INJECTION] ** 2,
        }

    def exchanged(self, x: Array) -> Array:
        """The coordinates with the two currents in each other's places."""
        narrowing = x[:, M] / 2 * np.log((1 - self.middle / x[:, VJ]) ** 2 + 0.005)
        log_is = x[:, LOG_IS] + x[:, LOG_RATIO] + (x[:, PER_N] - x[:, PER_N2]) * self._centre - narrowing
        turned = [log_is, x[:, PER_N2], x[:, RS], -x[:, LOG_RATIO], x[:, PER_N], x[:, VJ], 0 * x[:, M]]
        return np.column_stack([*turned, x[:, INJECTION]])

    def linearised(self, x: Array, count: int = 8) -> Array:
        """At the coordinates (K, 8), the derivatives by the first `count` and last the errors in amps.

        They come as one array (count + 1, K, N). The junction's voltage is taken at the measured current, so
        that nothing has to be solved.
        """
        log_is, per_n, rs, log_ratio, per_n2, vj, m, injection = x.T[..., None]
        centre, (size, target) = self._centre, self._size_and_target
        inner = self.voltage - rs * self.drop
        u, width, width_there = inner / self.thermal, 1 - inner / vj, 1 - self.middle / vj
        square, square_there = width**2 + 0.005, width_there**2 + 0.005
        narrowing, narrowing_slope = np.log(square / square_there) / 2, width / square
        first_is = exp(log_is + per_n * self.warming)
        second_is = exp(
            log_is + log_ratio + (per_n - per_n2) * centre + per_n2 * self.warming + m * narrowing
        )
        first_grown, second_grown = first_is * exp(per_n * u), second_is * exp(per_n2 * u)
        first, second = first_grown - first_is, second_grown - second_is
        total = first + second
        root = np.sqrt(np.maximum(total, 0) / self.current.max())
        share = 1 / (1 + injection * root)
        scaled = total * share / self.scale
        per_total = size / (2 * self.scale) / np.sqrt(1 + scaled**2) * share * (1 + share)
        per_volt = (per_n * first_grown + per_n2 * second_grown) / self.thermal
        per_volt -= second * narrowing_slope * (m / vj)
        feedback = 1 + rs * np.abs(per_volt * per_total)  # Rs takes up part of any error of the junction

        rows = np.empty((count + 1, *total.shape))
        rows[LOG_IS] = total
        rows[PER_N] = first_grown * u + first * self.warming + second * centre
        rows[RS] = per_volt * -self.drop
        if count > LOG_RATIO:
            bend = narrowing_slope * inner - width_there * self.middle / square_there
            rows[LOG_RATIO] = second
            rows[PER_N2] = second_grown * u + second * (self.warming - centre)
            rows[VJ] = second * bend * (m / vj**2)
            rows[M] = second * narrowing
            rows[INJECTION] = -2 * total * root * share / (1 + share)
        rows[:-1] *= per_total / feedback
        rows[-1] = (np.arcsinh(scaled) - target) * size / feedback
        return rows


def grid_around(problem: Problem) -> ModelGrid:
    """The bins around a fitted built-in model, for all its points, which must not lie far in reverse."""
    p, points = problem.all_values, problem.points
    drop = points.current * series_resistance({**p, "Rs": 1.0}, points.temperature)
    inner = points.voltage - drop * p["Rs"]
    current = through_diodes(problem)
    thermal = thermal_voltage(points.kelvin) * p["cells"]
    warming = p["n"] * np.log(saturation_current(p, points.kelvin) / p["Is"])
    clear = current > problem.weights.scatter
    middle, vt = float(np.median(inner[clear])), float(np.median(thermal))
    below, above = (float(end - middle) / vt for end in (inner[clear].min(), inner[clear].max()))

    seconds, injections = _second_bins(problem, middle, vt, below, above), _injection_bins(problem, current)
    core = [(0.0, _FREE)] * 3
    table = np.array([[*core, *second, injection] for second, injection in product(seconds, injections)])
    centres, widths = table[..., 0], table[..., 1]
    centres[:, :LOG_RATIO] = np.log(p["Is"]), 1 / p["n"], p["Rs"]
    for column, name in ((LOG_IS, "Is"), (PER_N, "n"), (RS, "Rs")):
        widths[:, column] = _FREE if name in problem.values else HELD
    lowest = np.array([-np.inf, 0.0, 0.0, -np.inf, 1e-5, 0.2, 0.0, 0.0])
    highest = np.full(8, np.inf)
    highest[PER_N] = 1 / (LEAST_IDEALITY * min(p["n"], 1.0))
    lowest[PER_N] = 1 / (_FLATTEST * max(p["n"], p.get("n2", 0.0)))
    highest[LOG_RATIO] = np.inf if "Is2" in p else np.log(_MOST_UNSEEN)
    scale = LINEAR_DEVIATIONS * problem.weights.scatter
    arrays = points.voltage, drop, current, scale, thermal, warming
    return ModelGrid(centres, widths, frozenset(p.keys() & {"Is2", "Ikf"}), lowest, highest, *arrays, middle)


def through_diodes(problem: Problem) -> Array:
    """Each reading, less what the model gives to a shunt, to light and to the meter's zero."""
    p, points = problem.all_values, problem.points
    inner = points.voltage - points.current * series_resistance(p, points.temperature)
    return np.asarray(
        points.current - inner / p.get("Rsh", np.inf) + p.get("Iph", 0.0) - p.get("offset", 0.0)
    )


def _second_bins(
    problem: Problem, middle: float, vt: float, below: float, above: float
) -> list[tuple[Bin, ...]]:
    """Ratio, 1/n2, VJ and M. The sweep reaches from `below` to `above` its `middle`, in units of `vt`."""
    p, given = problem.all_values, problem.options.constrained
    # A string of junctions that is fitted as one has all its ideality factors multiplied.
    junctions = max(1.0, min(p["n"], p.get("n2", np.inf)) / 2)
    shapes: list[tuple[Bin, Bin]] = [_PLAIN] if "Iph" in p else [_PLAIN, *_GRADED]
    if RECOMBINATION in problem.terms:
        own = (p.get("VJ", 1.0), HELD), (p.get("M", 0.5), HELD)
        shapes = [
            own,
            *((own[0] if "VJ" in given else vj, own[1] if "M" in given else m) for vj, m in shapes),
        ]

    bins: list[tuple[Bin, ...]] = []
    if "Is2" in p:
        log_ratio = np.log(p["Is2"] / p["Is"]) + (1 / p["n2"] - 1 / p["n"]) * middle / vt
        (vj, _), (m, _) = shapes[0]
        log_ratio += m / 2 * np.log((1 - middle / vj) ** 2 + 0.005)
        slope = 1 / p["n2"], 0.15 / p["n2"] if "n2" in problem.values else HELD
        bins += [((log_ratio, 1.0), slope, *shape) for shape in shapes]
    if given & {"Is2", "n2"}:
        return bins
    bins.append(((_ABSENT, HELD), (1 / p["n"], HELD), *_PLAIN))
    others = [*_LEAKS, *[_DIFFUSION] * (p["n"] / junctions > _DIFFUSION_FROM)]
    for (centre, width), shape in [*product([_RECOMBINATION], shapes), *product(others, [_PLAIN])]:
        slope = centre / junctions, width / junctions
        gain = max((slope[0] - 1 / p["n"]) * end for end in (below, above))
        ratios, step = np.linspace(np.log(_FAINTEST) - gain, _EVEN[0], _RATIOS, endpoint=False, retstep=True)
        bins += [(ratio, slope, *shape) for ratio in [*((r, 0.6 * step) for r in ratios.tolist()), _EVEN]]
    return bins


def _injection_bins(problem: Problem, current: Array) -> list[Bin]:
    p, none = problem.all_values, [(0.0, HELD)]
    if "Ikf" not in p:
        return none if "Iph" in p else [*none, *_INJECTIONS]
    own = float(np.sqrt(current.max() / p["Ikf"]))
    if "Ikf" not in problem.values:
        return [(own, HELD)]
    return [(own, own / 2), *none, *(each for each in _INJECTIONS if abs(each[0] - own) > each[1])]
