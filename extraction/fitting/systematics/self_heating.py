"""How well a junction's warming is known, and what is assumed where it is not."""

import math

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.units import VOLTS_PER_KELVIN

SMALL_PACKAGE = 300.0  # K/W: a glass DO-35 or a 3 mm LED, in still air
_LIKELY_RISE = 40.0  # K; a part that is run harder than this must be in a larger package
_LAW_SIGMA = {"EG": 0.06, "XTI": 0.33}  # fractions of the usual values
_WIDER_LAW_SIGMA = {
    "led": {"EG": 0.06, "XTI": 3.0},  # makers' cards for LEDs have an XTI of up to some tens
    "other": {"EG": 0.2, "XTI": 1.0},  # it may be several junctions
}
_RS_PER_KELVIN = 0.005  # as a fraction; silicon's and metals' rise by about this, and an LED's may fall


def temperature_law(problem: Problem) -> dict[str, float]:
    """EG and XTI: those fitted or fixed, else the usual ones for the kind of part."""
    p = problem.all_values
    if "barrier" in p or not problem.built_in:
        return {}
    return {name: p.get(name, value) for name, value in problem.oriented.usual_law.items()}


def law_errors(problem: Problem) -> dict[str, float]:
    """The standard deviation of the usual EG and XTI, for each that the user did not fix."""
    oriented = problem.oriented
    return {
        name: fraction * oriented.usual_law[name]
        for name, fraction in _WIDER_LAW_SIGMA.get(oriented.kind, _LAW_SIGMA).items()
        if name not in problem.options.fixed
    }


def rise_by_law(problem: Problem) -> dict[str, float]:
    """The fraction by which a measured rise moves with each of `law_errors`, by way of dV/dT."""
    if not (measured := problem.oriented.measured):
        return {}
    per_unit = {"EG": 1 / measured.kelvin, "XTI": VOLTS_PER_KELVIN}
    return {
        name: error * per_unit[name] / measured.coefficient for name, error in law_errors(problem).items()
    }


def coefficient_error(problem: Problem) -> float:
    """The standard deviation of the dV/dT behind a measured rise, as a fraction."""
    measured = problem.oriented.measured
    assert measured
    by_resistance = _RS_PER_KELVIN * measured.across_resistance / measured.coefficient
    return math.hypot(by_resistance, *rise_by_law(problem).values())


def known_rise(problem: Problem) -> Array:
    """Kelvin above the surroundings at each point, as measured or from the thermal resistance given."""
    return (problem.oriented.junction - problem.oriented.ambient)[problem.points.index]


def likely_rise(problem: Problem) -> Array:
    """Kelvin above the surroundings at each point, if the part is in a typical package."""
    return typical_rise(problem.points.voltage * problem.points.current)


def typical_rise(power: Array) -> Array:
    """As `likely_rise`, from the watts at each point."""
    power = np.maximum(power, 0.0)
    return power * min(SMALL_PACKAGE, _LIKELY_RISE / max(float(power.max(initial=0.0)), 1e-300))


def heating_is_unknown(problem: Problem) -> bool:
    """Whether the junction may be warmer than the fit takes it to be."""
    oriented = problem.oriented
    judged_by_power = problem.built_in and not (
        oriented.lit or oriented.curve.per_area or oriented.breakdown_alone
    )
    return judged_by_power and problem.options.thermal_resistance is None and not oriented.heated
