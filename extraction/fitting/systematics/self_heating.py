"""What is assumed of a junction's warming, where the data and the user do not say."""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem

SMALL_PACKAGE = 300.0  # K/W: a glass DO-35 or a 3 mm LED, in still air
_LIKELY_RISE = 40.0  # K; a part that is run harder than this must be in a larger package


def temperature_law(problem: Problem) -> dict[str, float]:
    """EG and XTI: those fitted or fixed, else the usual ones for the kind of part."""
    p = problem.all_values
    if "barrier" in p or not problem.built_in:
        return {}
    return {name: p.get(name, value) for name, value in problem.oriented.usual_law.items()}


def known_rise(problem: Problem) -> Array:
    """Kelvin above the surroundings at each point, from the thermal resistance that was given."""
    return (problem.oriented.junction - problem.oriented.ambient)[problem.points.index]


def likely_rise(problem: Problem) -> Array:
    """Kelvin above the surroundings at each point, if the part is in a typical package."""
    power = np.maximum(problem.points.voltage * problem.points.current, 0.0)
    return power * min(SMALL_PACKAGE, _LIKELY_RISE / max(float(power.max()), 1e-300))


def heating_is_unknown(problem: Problem) -> bool:
    """Whether the junction may be warmer than the fit takes it to be."""
    oriented = problem.oriented
    judged_by_power = problem.built_in and not (
        oriented.lit or oriented.curve.per_area or oriented.breakdown_alone
    )
    return judged_by_power and problem.options.thermal_resistance is None
