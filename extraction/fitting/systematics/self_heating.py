"""What is assumed of a junction's warming, where the data and the user do not say."""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.models.junction import thermal_voltage

SMALL_PACKAGE = 300.0  # K/W: a glass DO-35 or a 3 mm LED, in still air
_LIKELY_RISE = 40.0  # K; a part that is run harder than this must be in a larger package
_LED_DROP = 1.2  # V at 1 mA; no silicon junction drops more
_SCHOTTKY_DROP, _HOT = 0.33, 350  # V at 1 mA, and K; silicon drops this little only when it is hot


def temperature_law(problem: Problem) -> dict[str, float]:
    """EG and XTI: those fitted or fixed, else silicon's, a Schottky's or an LED's, by the forward drop."""
    p = problem.all_values
    if "barrier" in p or not problem.built_in:
        return {}
    drop = float(p["n"] * thermal_voltage(problem.oriented.temperature) * np.log1p(1e-3 / p["Is"]))
    if problem.oriented.lit:
        usual = {"EG": 1.11, "XTI": 3.0}
    elif drop > _LED_DROP:
        usual = {"EG": min(round(drop + 0.45, 1), 50.0), "XTI": 3.0}
    elif problem.model.name == "schottky" or (drop < _SCHOTTKY_DROP and problem.oriented.temperature < _HOT):
        usual = {"EG": 0.69, "XTI": 2.0}
    else:
        usual = {"EG": 1.11, "XTI": 3.0}
    return {name: p.get(name, value) for name, value in usual.items()}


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
    judged_by_power = problem.built_in and not oriented.lit and not oriented.curve.per_area
    return judged_by_power and problem.options.thermal_resistance is None


def greatest_rise(problem: Problem) -> float:
    """The junction's greatest rise above its surroundings: from the thermal resistance, or the likely one."""
    return float(np.max(likely_rise(problem) if heating_is_unknown(problem) else known_rise(problem)))
