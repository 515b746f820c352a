"""A Schottky diode's barrier analysis as tables and as JSON."""

from collections.abc import Callable, Mapping
from typing import Any

from diodebench.extraction.barriers.analysis import UNIT, BarrierAnalysis
from diodebench.extraction.presentation.grid import Grid
from diodebench.extraction.results import Parameter
from diodebench.extraction.rounding import format_interval, format_parameter, format_value

INTRODUCTION = (
    "The barrier is the energy step between metal and semiconductor; a circuit model does not need it. A "
    "graph of how Is grows with temperature, the Richardson plot, gives it and the material's Richardson "
    "constant, A*."
)

_CURVE_PARAMETERS = ("n", "Is", "Rs")
_PLAIN = {"barrier": "barrier, Richardson plot", "richardson": "A*, Richardson plot"}
_GAUSSIAN = {
    "mean_barrier": "mean barrier, Werner–Güttler",
    "sigma": "spread of the barrier, σ",
    "richardson": "A*, modified Richardson plot",
    "rho2": "ρ2, the mean's change with voltage",
    "rho3": "ρ3, the variance's change with voltage",
}


def temperatures_grid(analysis: BarrierAnalysis) -> Grid:
    """n, the barrier, Is and Rs at each temperature."""
    rows = _each_curve(analysis)
    header = ("Temperature", *rows[0])
    cells = [
        (f"{fit.temperature:.1f} K", *map(format_parameter, row.values()))
        for fit, row in zip(analysis.fits, rows, strict=True)
    ]
    return Grid(header, cells)


def barrier_grid(analysis: BarrierAnalysis) -> Grid:
    """What Richardson's plot gives, and what Werner and Güttler's analysis does."""
    found = [(_PLAIN[name], p) for name, p in analysis.plain.items()]
    found += [(_GAUSSIAN[name], p) for name, p in analysis.gaussian.items()]
    return Grid(("", "Value", "95 % interval"), [(title, *_cells(p)) for title, p in found])


def barrier_remarks(analysis: BarrierAnalysis) -> list[tuple[str, str]]:
    """The warnings as one, and the notes, each with its kind."""
    warnings = [("Warning", " ".join(analysis.warnings))] if analysis.warnings else []
    return [*warnings, *(("Note", note) for note in analysis.notes)]


def barrier_as_dict(analysis: BarrierAnalysis, as_dict: Callable[[Parameter], object]) -> dict[str, Any]:
    """SI units and kelvin, with each parameter in the form that `as_dict` gives it."""

    def numbers(parameters: Mapping[str, Parameter]) -> dict[str, object]:
        return {name: as_dict(parameter) for name, parameter in parameters.items()}

    pairs = zip(analysis.fits, _each_curve(analysis), strict=True)
    return {
        "name": analysis.name,
        "area_m2": analysis.area,
        "richardson": {"value": analysis.richardson, "unit": UNIT, "given": analysis.richardson_given},
        "curves": [
            {"name": fit.name, "temperature_K": fit.temperature, **numbers(row)} for fit, row in pairs
        ],
        "richardson_plot": numbers(analysis.plain),
        "werner_guettler": numbers(analysis.gaussian) or None,
        "warnings": list(analysis.warnings),
        "notes": list(analysis.notes),
    }


def _each_curve(analysis: BarrierAnalysis) -> list[dict[str, Parameter]]:
    rows = [{name: fit.parameters[name] for name in _CURVE_PARAMETERS} for fit in analysis.fits]
    return [
        {"n": row["n"], "barrier": b, **row} for row, b in zip(rows, analysis.barriers, strict=False)
    ] or rows


def _cells(parameter: Parameter) -> tuple[str, str]:
    if parameter.unit != UNIT or not parameter.interval:
        return format_parameter(parameter), format_interval(parameter)
    # A* is known within a factor, which no ± can show.
    low, high = (format_value(end, UNIT, 2) for end in parameter.interval)
    return format_value(parameter.value, UNIT, 3), f"{low} to {high}"
