"""The area and the irradiance on which a cell's efficiency rests, and reasons to doubt them."""

from collections.abc import Iterator

from diodebench.extraction.curve import SQUARE_CENTIMETRE
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.preprocess.oriented_curve import area_of
from diodebench.extraction.results import Parameter
from diodebench.extraction.rounding import format_value

_ROUNDED = 0.01  # a value that is typed again may differ from the file's by this fraction
_EFFICIENCIES = 5e-4, 0.5  # a home-made dye cell does better than the one, and no cell as well as the other


def lighting(problem: Problem) -> dict[str, Parameter]:
    """Both, where a lit cell has both."""
    curve, options = problem.oriented.curve, problem.options
    area, irradiance = area_of(curve, options), options.irradiance or curve.irradiance
    if not (problem.oriented.lit and area and irradiance):
        return {}
    return {
        "area": Parameter(area, 0.0, "m2", status="fixed"),
        "irradiance": Parameter(irradiance, 0.0, "W/m2", status="fixed"),
    }


def lighting_text(area: float, irradiance: float) -> str:
    return f"{irradiance:.6g} W/m² on {area / SQUARE_CENTIMETRE:.6g} cm²"


def lighting_warnings(problem: Problem) -> Iterator[str]:
    yield from _overridden(problem)
    if used := [each.value for each in lighting(problem).values()]:
        area, irradiance = used
        efficiency = float(-(problem.points.voltage * problem.points.current).min()) / (area * irradiance)
        if efficiency > 0 and not _EFFICIENCIES[0] < efficiency < _EFFICIENCIES[1]:
            yield (
                f"An efficiency of {format_value(100 * efficiency, '%', 2)} is unlikely for a solar cell. It "
                f"assumes {lighting_text(area, irradiance)}: check both, and the unit of the current."
            )


def _overridden(problem: Problem) -> Iterator[str]:
    curve, options = problem.oriented.curve, problem.options
    for what, given, stated, scale, unit in (
        ("irradiance", options.irradiance, curve.irradiance, 1, "W/m²"),
        ("area", options.area, curve.area, 1 / SQUARE_CENTIMETRE, "cm²"),
    ):
        if given and stated and abs(given / stated - 1) > _ROUNDED:
            yield (
                f"Used the {what} that you gave, {given * scale:.6g} {unit}, and not the file's "
                f"{stated * scale:.6g} {unit}. Check which is right."
            )
