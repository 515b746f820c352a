"""The measures by which fitted models are compared."""

import math

import numpy as np

from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.uncertainty.estimates import Estimates
from diodebench.extraction.fitting.weighting.irls import thermometer_errors, unexplained
from diodebench.extraction.models.core import LEAST_IDEALITY
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.offset import OFFSET
from diodebench.extraction.models.terms.recombination import RECOMBINATION
from diodebench.extraction.robust import median

MAX_EFFECTIVE_POINTS = 60  # more points make no term more significant: it must matter, not just show
PENALTY_PER_PARAMETER = 10.0  # in −2·ln(likelihood); above AIC's 2, since noise must not add a term
_TOLERANCE = 0.006  # an error of a third of this fraction of the current is not worth a richer model
_NAMED_TOLERANCE = 0.0006  # the same among the terms of a model that the user named, and for a series
_SLIGHT, _GLARING = 0.004, 0.015  # fractions of the current: a smooth error, rms, and one at any point
_DIP, _MOSTLY = 0.01, 2.0  # of the current, or about 1 mV; and a fall in the rms that noise does not give
_GROSS_ERROR = 2  # an rms error of 200 %: the fit followed only the meter's zero, and said nothing of n
_DIFFUSION = 1.2  # an ideality below this is diffusion's, of which a junction has only one current
_FLATTEST = 5  # times n, or 1.5 if that is more: a flatter exponential is a resistance by another name
_IDLE_KNEE = 1e8  # Ikf over the top current; the term then does nothing, and any gain is from rounding
_BEST_THERMOMETER = 0.02  # of the usual error between the curves of a series
_MOST_XTI = 12  # four times silicon's; past it XTI only stands in for EG, unless the gap is wide
_CLEAR = 0.1  # noise, as a fraction of the current, past which a point says little of the model
_STANDS_OUT, _VANISHES = 15, 50  # times the median error, and the error left: too far for noise to give


@cached
def criterion(problem: Problem) -> float:
    """How well a model fits for its size. Lower is better.

    ``sum(ln(var) + error²/var)·min(1, 60/N) + 10·k·N/(N − k − 1)``, for N points and k free parameters.
    This is the small-sample AIC of Hurvich and Tsai (Biometrika 76, 297, 1989) with a larger penalty.
    It is infinite where the model gives no number.
    """
    weights, count, free = problem.weights, len(problem.points), len(problem.free)
    error = unexplained(problem)
    variance = weights.scatter**2 + weights.misfit**2 + (_tolerance(problem) * weights.size) ** 2
    deviance = float(np.sum(np.log(variance) + error**2 / variance)) * min(1.0, MAX_EFFECTIVE_POINTS / count)
    if problem.oriented.series:
        # Errors of the thermometer are allowed, but a law that needs none is likelier: Is and EG hide two.
        squares = thermometer_errors(problem) ** 2
        deviance += squares.sum() + max(len(squares) - 3, 0) * np.log1p(squares.mean() / _BEST_THERMOMETER**2)
    # SPICE's second diode has as many parameters as a plain one, but it is the less simple.
    size = free + (RECOMBINATION in problem.terms) / 2
    penalty = PENALTY_PER_PARAMETER * size * count / max(count - free - 1, 1)
    return deviance + penalty if np.isfinite(deviance) else np.inf


def is_adequate(problem: Problem) -> bool:
    """Whether no further term could lower the criterion, so that none need be tried."""
    return bool(np.all(np.abs(problem.errors) < _tolerance(problem) / 4 * problem.weights.size))


def is_plausible(richer: Problem, simpler: Problem) -> bool:
    """Whether an added term describes a diode, and does not merely bend to another fault."""
    if {*richer.terms} - {*simpler.terms} == {OFFSET} and rms_error(simpler) > _GROSS_ERROR:
        return True
    p, points = richer.values, richer.points
    idealities = [p[name] for name in ("n", "n2") if name in p] or [1.0]
    before = min(simpler.values.get("n", 1.0), simpler.values.get("n2", 1.0))
    least = LEAST_IDEALITY * (before if before < LEAST_IDEALITY else 1.0)
    # A term that presses n to its limit is not quite the right one, and must be worth much.
    pressed = math.isclose(min(idealities), least) and rms_error(richer) > rms_error(simpler, richer) / 2
    steepest = min(idealities) >= least and not pressed
    junction = steepest and max(idealities) < _FLATTEST * max(min(idealities), 1.5)
    if len(idealities) == 2 and richer.chose_its_model and max(idealities) < _DIFFUSION:
        return False  # one current, cut in two to follow some other bend
    if "Ikf" not in simpler.values and p.get("Ikf", 0.0) > _IDLE_KNEE * np.abs(points.current).max():
        return False
    # With its knee below the sweep, high injection only halves n.
    knee_seen = p.get("Ikf", np.inf) >= points.current[points.current > 0].min(initial=np.inf)
    most_xti = np.inf if richer.oriented.kind in ("led", "other") else _MOST_XTI
    return junction and knee_seen and ("XTI" in simpler.values or 0 <= p.get("XTI", 3) <= most_xti)


def undetermined_terms(problem: Problem) -> list[Term]:
    """The terms of which the data leave a parameter undetermined."""
    return [term for term in problem.terms if _undetermined(problem) & {*term.names}]


def has_undetermined(problem: Problem) -> bool:
    """Whether the data leave a diode's current, ideality or Ikf undetermined."""
    return bool(_undetermined(problem) & {"Is", "n", "Is2", "n2", "Ikf"})


@cached
def _undetermined(problem: Problem) -> set[str]:
    return {name for name, each in Estimates(problem).parameters().items() if each.status == "undetermined"}


def rms_error(problem: Problem, judge: Problem | None = None) -> float:
    """As a fraction of the current, over the points that it, or `judge`, finds clear of the noise."""
    weights = (judge or problem).weights
    relative = weights.residuals(problem.best_current) * weights.sigma / weights.size
    clear = weights.scatter < _CLEAR * weights.size
    return float(np.sqrt(np.mean(relative[clear if clear.any() else ~clear] ** 2)))


def leaves_a_pattern(problem: Problem) -> bool:
    """Whether forward bias has a smooth error, or a few large ones where most points have none."""
    weights, forward = problem.weights, problem.points.voltage > 0
    misfit, error = (np.abs(each / weights.size)[forward] for each in (weights.misfit, problem.errors))
    smooth = misfit @ misfit > _SLIGHT**2 * len(misfit)
    # At the dip, neighbouring points miss together, as noise seldom makes them.
    pairs = np.minimum(error[1:], error[:-1])
    dip = "Ikf" in problem.values and pairs.max(initial=0) > max(_DIP, _STANDS_OUT / 4 * median(error))
    return bool(smooth or dip or error.max(initial=0) > max(_GLARING, _STANDS_OUT * median(error)))


def is_exact(richer: Problem, simpler: Problem) -> bool:
    """Whether the richer model leaves nothing of a glaring error, which therefore was not noise."""
    was, now = (np.abs(each.errors / each.weights.size).max() for each in (simpler, richer))
    return bool(was > max(_GLARING, _VANISHES * now)) and len(richer.points) > 2 * len(richer.free)


def follows_the_dip(richer: Problem, simpler: Problem) -> bool:
    """Whether recombination with a maker's VJ takes away most of an error that would show in a card.

    The dip at VJ spans only a few points, so that the criterion makes too little of it.
    """
    if "VJ" not in richer.held or "VJ" in simpler.held or len(richer.points) < 3 * len(richer.free):
        return False
    worst = np.abs(simpler.errors / simpler.weights.size).max()
    return bool(worst > _DIP and rms_error(simpler, richer) > _MOSTLY * rms_error(richer))


def is_named(problem: Problem) -> bool:
    """Whether the user named the model. Few terms are then on offer, and each can be tried at length."""
    return problem.options.model != "auto" or problem.oriented.lit


def _tolerance(problem: Problem) -> float:
    return _NAMED_TOLERANCE if is_named(problem) or problem.oriented.series else _TOLERANCE
