"""Starting values for a term that is to be added to a fitted model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.systematics.self_heating import temperature_law
from diodebench.extraction.models import catalogue
from diodebench.extraction.models.catalogue import Term
from diodebench.extraction.models.junction import Value, saturation_current, thermal_voltage
from diodebench.extraction.models.robust import median
from diodebench.extraction.models.starting_values import dark_start, log_spaced_rows

# Each guess is a set of values in which some are arrays: alternatives, of which the best is tried.
Guess = dict[str, Value]
_PROBES = 12


def guesses(problem: Problem, term: Term) -> list[Guess]:
    """Starts for the problem's model with the term added. None where the curve cannot show the term."""
    return list(_SEEDERS[term](problem, {**problem.held, **problem.values}))


def _bases(problem: Problem, p: Mapping[str, float]) -> Iterator[dict[str, float]]:
    """The fit so far, which is a compromise, and steeper diodes that follow only the upper currents."""
    yield dict(p)
    points = problem.reference_points
    rows = log_spaced_rows(points)
    if len(rows) < 6 or problem.oriented.lit or "Is2" in p or "Ikf" in p:
        return
    tried = [p["n"]]
    for top in (rows[len(rows) * 2 // 5 :], rows[-4:], rows[-3:]):
        upper = dark_start("", points.voltage[top], points.current[top], problem.thermal_voltage)
        if upper["n"] < (0.97 if len(tried) == 1 else 0.7) * min(tried):
            tried.append(upper["n"])
            yield {**p, **{name: value for name, value in upper.items() if name in problem.values}}


def _excess(problem: Problem, p: Mapping[str, float]) -> tuple[Array, Array, Array]:
    """At some points across the curve: the junction's voltage and temperature, and the current missed."""
    points = problem.points
    rows = np.linspace(0, len(points) - 1, _PROBES).astype(int)
    rows = np.union1d(rows, log_spaced_rows(points)[:6])
    missed = (points.current - problem.current(p))[rows]
    return (points.voltage - points.current * p["Rs"])[rows], points.temperature[rows], missed


def _offset(problem: Problem, p: Mapping[str, float]) -> Iterator[Guess]:
    for base in _bases(problem, p):
        # Only a curve that reaches its floor can show an offset.
        voltage, current = problem.points.voltage, problem.points.current
        rows = np.argsort(np.abs(voltage))[:5]
        model = problem.current(base)[rows]
        missed = np.abs(current[rows] - model)
        reached = (np.abs(model) < missed).any() and np.count_nonzero(np.abs(model) < 100 * missed[0]) > 1
        if reached or "offset" in {*problem.options.fixed, *problem.options.bounds}:
            yield {**base, "offset": np.append(current[rows] - model, median(current[rows] - model))}
    yield from _above_zero(problem, p)


def _above_zero(problem: Problem, p: Mapping[str, float]) -> Iterator[Guess]:
    """A diode for what stands above the lowest readings, where an offset has led the fit so far astray."""
    points = problem.reference_points
    foot = points.current[np.argsort(np.abs(points.voltage))[:5]]
    zero = median(foot)
    if np.ptp(foot) > abs(zero) / 2 or np.abs(problem.errors / problem.weights.size).max() < 0.3:
        return
    above = replace(points, current=points.current - zero).take(points.current > zero + abs(zero) / 2)
    if len(rows := log_spaced_rows(above)) >= 3:
        start = dark_start("", above.voltage[rows], above.current[rows], problem.thermal_voltage)
        yield {**p, **start, "offset": zero}


def _shunt(problem: Problem, p: Mapping[str, float]) -> Iterator[Guess]:
    faint = 100 * np.abs(problem.points.voltage).max() / problem.weights.size.min()
    for base in _bases(problem, p):
        voltage, _, missed = _excess(problem, base)
        yield {**base, "Rsh": np.append((voltage / missed)[voltage * missed > 0], faint)}


def _second_diode(problem: Problem, p: Mapping[str, float]) -> Iterator[Guess]:
    if "Is2" in p:
        yield dict(p)
        return
    top = float(np.max(problem.points.voltage - problem.points.current * p["Rs"])) / problem.thermal_voltage
    for base in _bases(problem, p) if not problem.oriented.lit else ():
        voltage, kelvin, missed = (x[:, None] for x in _excess(problem, base))
        n2 = np.zeros_like(voltage) + base["n"] * np.array([1.3, 1.6, 2.0, 3.0, 5.0])
        law = saturation_current({**base, "Is": 1.0, "n": n2}, kelvin)
        amps = missed / (law * np.expm1(voltage / (n2 * thermal_voltage(kelvin) * problem.options.cells)))
        if (usable := np.isfinite(amps) & (amps > 0)).any():
            yield {**base, "Is2": amps[usable], "n2": n2[usable]}
    # The one diode split into a steeper and a flatter, which share its current at the top.
    highest = np.log(p["Is"]) + top / p["n"]
    for steeper, flatter, share in ((0.9, 1.4, 0.1), (0.6, 1.1, 0.5)):
        n, n2 = p["n"] * steeper, p["n"] * flatter
        if problem.oriented.lit and 0.9 <= p["n"] <= 2.5:
            n, n2 = min(max(n, 1.0), 1.9), min(max(n2, 1.1), 2.0)
        first, second = (1 - share) * np.exp(highest - top / n), share * np.exp(highest - top / n2)
        yield {**p, "Is": first, "n": n, "Is2": second, "n2": n2}


def _high_injection(problem: Problem, p: Mapping[str, float]) -> Iterator[Guess]:
    most = float(problem.points.current.max())
    for knee in (3 * most, most / 30):
        yield {**p, "Ikf": knee, "Rs": p["Rs"] * np.array([1.0, 0.7, 0.4, 0.1])}


def _breakdown(problem: Problem, p: Mapping[str, float]) -> Iterator[Guess]:
    points = problem.reference_points
    volts, amps = -points.voltage, p.get("offset", 0.0) - points.current
    halfway = abs(float(np.interp(points.voltage[0] / 2, points.voltage, amps)))
    rows = np.flatnonzero((volts > max(0.5, volts[0] / 2)) & (amps > 3 * halfway))
    if len(rows) < 2 or amps[0] < 4 * max(halfway, 2 * problem.weights.noise.floor):
        return
    # SPICE's usual 1 mA, or the nearest decade that the curve reaches.
    decades = np.ceil(np.log10(amps[rows].min())), np.floor(np.log10(amps[rows].max()))
    test = problem.options.fixed.get("IBV", float(10 ** min(max(-3, decades[0]), decades[1])))
    rows = rows[np.linspace(0, len(rows) - 1, 6).astype(int)]
    near, far = (rows[k] for k in np.triu_indices(len(rows), 1))
    inner = volts - amps * p["Rs"]
    slope = np.maximum(np.nan_to_num((inner[near] - inner[far]) / np.log(amps[near] / amps[far])), 1e-3)
    yield {
        **p,
        "BV": inner[near] - slope * np.log(amps[near] / test),
        "NBV": slope / problem.thermal_voltage,
        "IBV": test,
    }


def _thermal(name: str, start: Callable[[Problem], Value]) -> "Seeder":
    return lambda problem, p: iter([{**p, name: start(problem)}])


Seeder = Callable[[Problem, Mapping[str, float]], Iterator[Guess]]
_SEEDERS: dict[Term, Seeder] = {
    catalogue.OFFSET: _offset,
    catalogue.SHUNT: _shunt,
    catalogue.SECOND_DIODE: _second_diode,
    catalogue.RECOMBINATION: _second_diode,
    catalogue.HIGH_INJECTION: _high_injection,
    catalogue.BREAKDOWN: _breakdown,
    catalogue.BAND_GAP: _thermal("EG", lambda _: np.geomspace(0.1, 20, 120)),
    catalogue.EXPONENT: _thermal("XTI", lambda problem: temperature_law(problem, problem.values)["XTI"]),
    catalogue.RESISTANCE_DRIFT: _thermal("TRS1", lambda _: 0.0),
}
