"""Warnings on a fit, each with what to do about it."""

from collections.abc import Iterator, Mapping

import numpy as np

from diodebench.extraction.fitting.exclusion.outliers import OUTLIER
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.result.causes import likely_causes
from diodebench.extraction.fitting.result.lighting import lighting_warnings
from diodebench.extraction.fitting.systematics.influences import ROOM_SIGMA, Sensitivity
from diodebench.extraction.fitting.systematics.self_heating import heating_is_unknown, likely_rise
from diodebench.extraction.fitting.uncertainty.estimates import Estimates
from diodebench.extraction.fitting.uncertainty.intervals import MISFIT, SCATTER
from diodebench.extraction.fitting.wording import INSEPARABLE, listed
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.core import LEAST_IDEALITY
from diodebench.extraction.models.term import TermParameter
from diodebench.extraction.results import Parameter
from diodebench.extraction.robust import median
from diodebench.extraction.rounding import format_value
from diodebench.extraction.text import DOUBT
from diodebench.extraction.units import format_quantity, format_temperature

Parameters = Mapping[str, Parameter]

_POOR = 0.02  # a smooth error of this fraction of the current, rms, is worth a warning
_GROSS = 0.1  # in a short curve even a smooth error looks like noise, but no meter is this bad
_HIGHEST_KNEE = 3.5  # V, for one junction in forward bias
_LOWEST_ZENER, _FORWARD_DROP = 1.5, 0.6  # V; the least that is sold, and where it would conduct forward
_FEW_POINTS = 30  # with more, a smooth error can be told from noise
_NOISY = 0.1  # expected error, as a fraction of the current, past which a point cannot show a misfit
_HIGHEST_N = 5  # one junction gives 1 to 2, and an LED somewhat more
_SURE_N = 0.002  # an n with less relative scatter than this needs no advice on where to add points
_BIASED_RS = 0.05  # a fraction; a smaller bias is within a bench's usual errors
_TOO_LOW = 1e-3  # V; a smaller error at the top of a curve is 4 % of the current at most
_LEAST_RISE = 1  # K; less moves the voltage by under 2 mV


def warnings_for(estimates: Estimates, parameters: Parameters) -> Iterator[str]:
    problem = estimates.problem
    yield from (note for note in problem.oriented.curve.notes if note.startswith(DOUBT))
    if problem.oriented.temperature_assumed:
        assumed = f"The temperature was assumed to be {format_temperature(problem.oriented.temperature)}"
        effect = f"; every {ROOM_SIGMA:g} °C of error moves n by 1 %" if problem.built_in else ""
        yield f"{assumed}{effect}. Give the real one (--temperature)."
    yield from lighting_warnings(problem)
    if outliers := [
        f"point {at + 1}, a {why}" for at, why in problem.excluded.items() if why.startswith(OUTLIER)
    ]:
        which = outliers[0] if len(outliers) == 1 else f"{len(outliers)} stray points"
        yield f"Excluded {which}."
    if why := problem.oriented.unmeasured:
        yield f"The self-heating is not known, since {why}"
    yield from _bounds(parameters)
    yield from [*_overcorrection(problem)] or _no_resistance(estimates, parameters)
    yield from _undetermined(estimates, parameters)
    yield from _misfit(estimates)
    if problem.built_in:
        yield from likely_causes(problem, parameters)
        yield from _ideality(problem, parameters)
        yield from _heating(estimates, parameters)
    if problem.options.model == "schottky" and problem.built_in and "richardson" not in parameters:
        yield (
            "The Richardson constant needs the diode's area (--area)."
            if problem.oriented.series
            else f"{INSEPARABLE}: only Is is found. For the barrier, give the area and the Richardson "
            "constant, or fit several temperatures together."
        )


def _bounds(parameters: Parameters) -> Iterator[str]:
    for name, estimate in parameters.items():
        if estimate.status == "on a bound" and (name != "Rs" or estimate.value):
            bound = f"{estimate.value:g} {estimate.unit}".rstrip()
            yield f"{name} stopped at its limit of {bound}: the readings would take it further."


def _overcorrection(problem: Problem) -> Iterator[str]:
    if (volts := problem.put_back * np.abs(problem.points.current).max()) > _TOO_LOW:
        yield (
            "Only a negative Rs would fit, as if the leads and the meter had "
            f"{format_quantity(problem.put_back, 'ohm', 2)} less resistance than was assumed. Is and n allow "
            f"for that, but the highest readings are {format_quantity(volts, 'V', 2)} too low, and lie off "
            "the model. Calibrate with a short, or state a lower lead resistance."
        )


def _no_resistance(estimates: Estimates, parameters: Parameters) -> Iterator[str]:
    if (rs := parameters.get("Rs")) and rs.status == "on a bound" and not rs.value:
        yield f"Rs came out as zero: the curve shows no series resistance. {_cure(estimates, 'Rs', rs)}."


def _cure(estimates: Estimates, name: str, estimate: Parameter) -> str:
    """What would pin a parameter down. More current is no help to an Rs that the bench's errors hide."""
    largest = max(estimate.budget, key=estimate.budget.__getitem__, default=SCATTER)
    if name == "Rs" and largest not in (SCATTER, MISFIT) and (cure := estimates.errors.cures.get(largest)):
        return f"What hides it most: {largest}. {cure.rstrip('.')}"
    return UNKNOWNS[name].advice if estimates.problem.built_in else TermParameter.advice


def _undetermined(estimates: Estimates, parameters: Parameters) -> Iterator[str]:
    by_cure: dict[str, list[str]] = {}
    for name, estimate in parameters.items():
        if estimate.status == "undetermined":
            by_cure.setdefault(_cure(estimates, name, estimate), []).append(name)
    for cure, names in by_cure.items():
        yield (
            f"The value{'s' * (len(names) > 1)} of {listed(names)} cannot be determined from this curve. "
            f"{cure}."
        )


def _misfit(estimates: Estimates) -> Iterator[str]:
    problem = estimates.problem
    weights, points = problem.weights, problem.points
    error = estimates.errors.residuals / weights.size
    cure = (
        "Trust the parameters only roughly."
        if problem.options.model == "auto" or problem.oriented.breakdown_alone
        else "Try the model auto."
    )
    if not weights.is_logarithmic:
        rms = float(error @ error / len(error)) ** 0.5
        if rms > _GROSS / 2 or (MISFIT in estimates.errors.cures and rms > _POOR / 4):
            yield (
                f"The model does not fit well: it typically misses by {rms * 100:.1f} % of the largest "
                f"current. {cure}"
            )
        return
    expected = np.hypot(weights.scatter, weights.steps) / weights.size
    excess = np.maximum(error**2 - 4 * expected**2, 0) * (expected < _NOISY)
    excess[np.isin(points.index, list(problem.excluded))] = 0  # the floor, kept only for the offset
    for side, rows in (("forward", points.voltage > 0), ("reverse", points.voltage < 0)):
        smooth = weights.misfit[rows].any() and excess[rows].mean() > _POOR**2
        gross = side == "forward" and len(points) < _FEW_POINTS and median(np.abs(error[rows])) > _GROSS
        if smooth or gross:
            worst = np.flatnonzero(rows)[np.argmax((excess if smooth else error**2)[rows])]
            miss = abs(float(error[worst]))
            by = f"{miss * 100:.0f} %" if miss < 0.4 else f"a factor of {np.exp(min(miss, 2.3)):.2g}"
            where = format_quantity(points.voltage[worst] * problem.oriented.polarity, "V", 3)
            yield (
                f"The model does not fit well in {side} bias: it misses by "
                f"{by}{' or more' * (miss > 2.3)} near {where}. {cure}"
            )


def _ideality(problem: Problem, parameters: Parameters) -> Iterator[str]:
    n, points = parameters["n"], problem.points
    if n.status == "fixed":
        return
    knee = points.knee
    if problem.oriented.kind == "zener" and knee > _HIGHEST_KNEE * problem.options.cells:
        yield (
            f"A knee as sharp as this at {knee:.3g} V is reverse breakdown, so Is and n mean nothing. For "
            "BV, use the model auto."
        )
    elif n.value > _HIGHEST_N:
        yield (
            f"n = {n.value:.3g} is too high for one junction. If several are in series, say how many "
            "(--cells). If this is a Zener diode's breakdown, say so (--kind zener)."
        )
    elif _may_be_breakdown(problem, knee):
        yield (
            f"The part conducts from {-knee:.3g} V, which was taken for the forward bias of an LED turned "
            "round. If it is the breakdown of a Zener diode, say so (--kind zener)."
        )
    elif n.value + 2 * n.budget[SCATTER] < LEAST_IDEALITY:
        yield f"n = {n.value:.3g} is below 1, which no junction gives. Check the temperature and the units."
    if "Iph" in parameters or n.budget[SCATTER] < _SURE_N * n.value:
        return
    slope = n.value * problem.thermal_voltage
    amps = points.current - problem.values.get("offset", 0.0)
    clear = (amps > np.maximum(parameters["Is"].value, 3 * problem.weights.scatter)) & (points.voltage > 0)
    if (count := np.count_nonzero(clear & (amps * parameters["Rs"].value < 2 * slope))) < 3:
        few = ("no point lies", "only one point lies", "only two points lie")[count]
        yield (
            f"n and Is are poorly determined: {few} where the current rises exponentially, above the noise "
            "and before the series resistance takes over. Use finer steps there."
        )


def _may_be_breakdown(problem: Problem, knee: float) -> bool:
    """Whether the sweep is of negative voltages alone, with its knee where a Zener diode's could be."""
    options, oriented = problem.options, problem.oriented
    one_sided = oriented.polarity < 0 and problem.points.voltage.min() > -_FORWARD_DROP
    return one_sided and not options.kind and not oriented.lit and knee > _LOWEST_ZENER * options.cells


def _heating(estimates: Estimates, parameters: Parameters) -> Iterator[str]:
    problem = estimates.problem
    if not heating_is_unknown(problem) or "Rs" not in problem.values:
        return
    rise, power = likely_rise(problem).max(), np.max(problem.points.voltage * problem.points.current)
    if rise < _LEAST_RISE:
        return
    moves = -estimates.errors.gain @ Sensitivity(problem).of_heating().shift  # if the error were put right
    bias, rs = float(moves[[unknown.name for unknown in problem.free].index("Rs")]), parameters["Rs"]
    if abs(bias) > max(_BIASED_RS * rs.value, rs.budget[SCATTER] / 2):
        yield (
            f"Self-heating may make Rs read too {'low' if bias > 0 else 'high'}, by about "
            f"{format_value(abs(bias), 'ohm', 2)}: the part took {format_quantity(power, 'W', 2)}, at a "
            f"guessed {rise / power:.3g} K/W. If Rs matters to you, give or measure the thermal resistance "
            "(--thermal-resistance), or let the part cool between points."
        )
