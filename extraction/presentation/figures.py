"""Data-sheet figures in words and tables."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from diodebench.extraction.fitting.result.lighting import lighting_text
from diodebench.extraction.presentation.grid import Grid, grid_of
from diodebench.extraction.results import Figure, Fit
from diodebench.extraction.rounding import format_measured, format_value
from diodebench.extraction.text import plain_text

MEANINGS = {
    "Vf": "forward voltage",
    "rd": "dynamic resistance",
    "dVf_dT": "change with temperature",
    "Ir": "leakage",
    "BV": "breakdown voltage",
    "Vz": "Zener voltage",
    "Zz": "dynamic resistance",
    "Voc": "open-circuit voltage",
    "Isc": "short-circuit current",
    "Pmax": "maximum power",
    "FF": "fill factor",
    "efficiency": "power out over light in",
}
LEGEND = "From the readings, not from the model. ± is one standard deviation."

_TABLES = {
    "Current": ("Vf", "rd", "dVf_dT"),
    "Reverse voltage": ("Ir",),
    "Reverse current": ("Vz", "Zz", "BV"),
}
_CELL = ("Voc", "Isc", "Pmax", "FF", "efficiency")
_USUAL_CURRENT = 3e-3  # A; data sheets quote 1 mA and 10 mA, and a Zener diode at 5 mA
_MET = 5e-4  # V; no data sheet gives a finer digit
_MOST_COLUMNS = 8  # of figures in a table of many curves


def from_data_sheet(fit: Fit) -> bool:
    return fit.method == "data-sheet"


def model_voltage(fit: Fit, amps: float) -> float:
    """The voltage at which a data sheet's model passes a forward current."""
    volts = np.linspace(0, 2 * fit.curve.voltage.max(), 2001)[1:]
    return float(np.interp(math.log(amps), np.log(fit.predict(volts)), volts))


def worst_miss(fit: Fit) -> float:
    """The volts by which the model misses a data sheet's forward figures; zero where it meets them."""
    given = [each for each in fit.figures if each.name == "Vf"]
    worst = max((abs(model_voltage(fit, each.at_current or 0) - each.value) for each in given), default=0.0)
    return worst if worst > _MET else 0.0


def legend(fit: Fit) -> str:
    if from_data_sheet(fit):
        return "Values that you did not give come from the model."
    if "irradiance" in fit.derived and chief(fit, "efficiency", 1):
        light = lighting_text(fit.derived["area"].value, fit.derived["irradiance"].value)
        return f"The efficiency is for {light}, taken as exact. {LEGEND}"
    return LEGEND


def current_unit(fit: Fit) -> str:
    return "A/cm²" if fit.curve.per_area else "A"


def figure_text(figure: Figure, like: float = 0.0) -> str:
    """`0.5841 ± 0.0021 V`. A leakage that is lost in the noise is given as what it stays below."""
    if figure.name == "efficiency":
        return format_measured(100 * figure.value, 100 * figure.uncertainty, "%")
    if figure.name == "Ir" and abs(figure.value) < 2 * figure.uncertainty:
        return f"below {format_value(abs(figure.value) + 2 * figure.uncertainty, figure.unit, 2)}"
    if math.isnan(figure.uncertainty):
        return format_value(figure.value, figure.unit, 4, like)
    return format_measured(figure.value, figure.uncertainty, figure.unit, like)


def condition_text(figure: Figure, amps: str = "A") -> str:
    """`1 mA`, `5 V` or `up`; empty for a figure with no condition."""
    if figure.at_current:
        return format_value(figure.at_current, amps)
    return format_value(figure.at_voltage, "V") if figure.at_voltage else figure.direction or ""


def figure_title(figure: Figure, amps: str = "A") -> str:
    """`Vf at 1 mA`, `Pmax up` or `FF`."""
    joint = " at " if figure.at_current or figure.at_voltage else " "
    return f"{figure.name}{joint}{condition_text(figure, amps)}".strip()


def chief(fit: Fit, name: str, most: int) -> list[Figure]:
    """The figures of this name to give first: those asked for, then those near a few milliamps."""

    def rank(figure: Figure) -> tuple[bool, float]:
        if not figure.at_current:
            return False, -(figure.at_voltage or 0)
        return _is_usual(figure), abs(math.log(figure.at_current / _USUAL_CURRENT))

    named = [figure for figure in fit.figures if figure.name == name]
    best = sorted(named, key=rank)[:most]
    return [figure for figure in named if figure in best]


def chief_figures(fit: Fit) -> list[Figure]:
    """The few figures that describe the part."""
    zener = chief(fit, "Vz", 1) if fit.kind == "zener" else []
    cell = [figure for figure in fit.figures if figure.name in _CELL]
    reverse = [*(zener or chief(fit, "BV", 1)), *chief(fit, "Ir", 1)]
    return [*cell, *chief(fit, "Vf", 3), *chief(fit, "dVf_dT", 1), *reverse]


def figure_grids(fit: Fit) -> list[Grid]:
    """Every figure: a table each for forward bias, leakage and breakdown, or one for a lit cell."""
    grids = [_cell_grid(fit)]
    for heading, names in _TABLES.items():
        figures = [figure for figure in fit.figures if figure.name in names]
        figures.sort(key=lambda figure: figure.at_current or figure.at_voltage or 0)
        cells = {(condition_text(each, current_unit(fit)), each.name): figure_text(each) for each in figures}
        conditions = list(dict.fromkeys(condition for condition, _ in cells))
        columns = {
            _heading(name): [cells.get((condition, name), "") for condition in conditions]
            for name in names
            if any(figure.name == name for figure in figures)
        }
        if "Vf" in names and from_data_sheet(fit) and worst_miss(fit):
            volts = (model_voltage(fit, each.at_current or 0) for each in figures if each.name == "Vf")
            given, *others = columns.items()
            columns = dict(
                [given, ("The model's Vf", [format_value(v, "V", 3, zeros=True) for v in volts]), *others]
            )
        grids.append(grid_of({heading: conditions, **columns}))
    return [grid for grid in grids if grid.rows]


def figures_grid(fits: Sequence[Fit]) -> Grid:
    """A row a fit, with the chief figures that most of them have."""
    counts = Counter(figure_title(each, current_unit(fit)) for fit in fits for each in chief_figures(fit))
    shown = {title for title, _ in counts.most_common(_MOST_COLUMNS)}
    rows = [{figure_title(each, current_unit(fit)): each for each in fit.figures} for fit in fits]
    columns = {"Curve": [plain_text(fit.name) for fit in fits]}
    if len({fit.kind for fit in fits}) > 1:
        columns["Kind"] = [fit.kind for fit in fits]
    example = {title: figure for row in rows for title, figure in row.items()}
    names = list(dict.fromkeys(example[title].name for title in counts))

    def place(title: str) -> tuple[int, float]:
        return names.index(example[title].name), example[title].at_current or example[title].at_voltage or 0

    for title in sorted(filter(shown.__contains__, counts), key=place):
        like = max(abs(row[title].value) for row in rows if title in row)
        columns[title] = [figure_text(row[title], like) if title in row else "" for row in rows]
    return grid_of(columns) if shown else Grid(["Curve"], [])


def _is_usual(figure: Figure) -> bool:
    """Whether it is given unasked: at a power of ten, where 5 mA for a Zener diode counts as asked."""
    return math.isclose(power := math.log10(figure.at_current or 1), round(power), abs_tol=1e-9)


def _heading(name: str) -> str:
    meaning = MEANINGS[name]
    return meaning[0].upper() + meaning[1:] + f" {name}" * (name != "dVf_dT")


def _cell_grid(fit: Fit) -> Grid:
    figures = {(each.name, each.direction): each for each in fit.figures if each.name in _CELL}
    names = list(dict.fromkeys(name for name, _ in figures))
    columns = {"Figure": names}
    for direction in dict.fromkeys(direction for _, direction in figures):
        own = (figures.get((name, direction)) for name in names)
        heading = f"Sweeping {direction}" if direction else "Measured"
        columns[heading] = [figure_text(figure) if figure else "" for figure in own]
    meanings = {"": [MEANINGS[name] for name in names]} if len(columns) == 2 else {}  # where there is room
    return grid_of(columns | meanings)
