"""A comparison as JSON, as CSV and as plots."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.methods.common import spread_over
from diodebench.extraction.methods.compare import Comparison, Entry
from diodebench.extraction.options import METHODS
from diodebench.extraction.presentation.export import Json, as_json, finite_or_none, fit_as_dict, rows_as_csv

if TYPE_CHECKING:
    from diodebench.extraction.report.plot import Plot

_IMAGES = (".png", ".svg", ".pdf")
# What is added to the names of the further files, by the ending of the first.
_COMPANIONS = {".json": (), ".csv": ("points",)} | dict.fromkeys(
    _IMAGES, ("convergence", "cheung-slope", "cheung-h", "norde")
)
# Methods that agree must all show, so the shapes are open, and least squares has a wide ring round the rest.
_MARKERS = dict(zip(METHODS, "ox+1234*", strict=False))
_MOST_DRAWN = 200  # points a method
_LEAST_PERCENT = 1e-6  # a smaller error is drawn here, where it cannot squash the rest


def files_for(path: Path) -> dict[str, Path]:
    """The files that saving to `path` may write: it, under "", and those beside it, by what they hold."""
    if path.suffix.lower() not in _COMPANIONS:
        raise InputError(f"Cannot tell the format of {path}. End its name in {', '.join(_COMPANIONS)}.")
    return {"": path} | {
        name: path.with_stem(f"{path.stem}-{name}") for name in _COMPANIONS[path.suffix.lower()]
    }


def save_comparison(comparison: Comparison, path: Path | str) -> list[Path]:
    """Save in the format that the name ends in, and return the files written.

    JSON holds everything. A CSV has a row a method, and NAME-points.csv a row a point. A plot shows each
    method's errors, NAME-convergence the genetic algorithm's cost, and NAME-cheung-slope, NAME-cheung-h and
    NAME-norde those methods' graphs.
    """
    paths = files_for(Path(path))
    match paths[""].suffix.lower()[1:]:
        case "json":
            contents = {"": (as_json(comparison_as_dict(comparison)) + "\n").encode()}
        case "csv":
            contents = {"": _methods_csv(comparison).encode(), "points": _points_csv(comparison).encode()}
        case image:
            from diodebench.extraction.report.method_plots import method_pictures

            plots = {"": error_plot(comparison), "convergence": convergence_plot(comparison)}
            plots |= {each.name: each.plot for fit in comparison.fits for each in method_pictures(fit)}
            contents = {name: plot.render(image) for name, plot in plots.items() if plot}
    for name, content in contents.items():
        paths[name].write_bytes(content)
    return [paths[name] for name in contents]


def comparison_as_dict(comparison: Comparison) -> Json:
    """The JSON of `fit`, with an entry a method, each with its scores and its history."""
    fits, unfitted = [], []
    for entry in comparison.entries:
        if entry.fit:
            history = list(map(finite_or_none, entry.fit.history))
            fits.append(fit_as_dict(entry.fit) | {"score": _score(entry), "history": history})
        if entry.failure:
            unfitted.append({"name": comparison.curve.name, "method": entry.method, "reason": entry.failure})
    return {"fits": fits, "statistics": {}, "unfitted": unfitted}


def error_plot(comparison: Comparison) -> "Plot":
    """The size of each method's relative error at every point."""
    from diodebench.extraction.report.plot import COLOURS, Axis, Plot

    title = "Error, of the largest current" if comparison.lit else "Error of the current"
    plot = Plot(Axis("Voltage", "V"), Axis(title, "%", log=True))
    for entry in comparison.entries:
        scored = np.flatnonzero(np.isfinite(entry.error))
        shown = scored[spread_over(len(scored), _MOST_DRAWN)]
        percent = np.clip(100 * np.abs(entry.error[shown]), _LEAST_PERCENT, 1 / _LEAST_PERCENT)
        colour = COLOURS[METHODS.index(entry.method)]
        plot.points(comparison.curve.voltage[shown], percent, colour, entry.method, _MARKERS[entry.method])
    for marks in plot.axes.lines:  # strokes are fainter than the rings of other plots
        ring = marks.get_marker() == _MARKERS["least-squares"]
        marks.set(markersize=10 if ring else 7, zorder=marks.get_zorder() + ring)
    return plot


def convergence_plot(comparison: Comparison) -> "Plot | None":
    """The genetic algorithm's least cost so far, by generation, if it ran."""
    from diodebench.extraction.report.plot import COLOURS, Axis, Plot

    history = next((fit.history for fit in comparison.fits if fit.method == "genetic"), ())
    if not any(0 < cost < math.inf for cost in history):
        return None
    plot = Plot(Axis("Generation"), Axis("Least cost so far, before any polish", log=True))
    plot.line(np.arange(1, len(history) + 1), history, COLOURS[METHODS.index("genetic")], "genetic")
    return plot


def _score(entry: Entry) -> Json:
    return {
        "rmse_A": finite_or_none(entry.rmse),
        "rms_relative": finite_or_none(entry.rms_relative),
        "seconds": entry.seconds,
    }


def _methods_csv(comparison: Comparison) -> str:
    curve, rows = comparison.curve, []
    for entry in comparison.entries:
        row: Json = {"name": curve.name, "source": curve.source}
        row |= {"model": entry.fit and entry.fit.model, "method": entry.method, **_score(entry)}
        for name, parameter in entry.fit.parameters.items() if entry.fit else ():
            if parameter.status != "undetermined":
                row |= {name: parameter.value, f"{name}_uncertainty": finite_or_none(parameter.uncertainty)}
        rows.append(row | {"remarks": " ".join(entry.fit.warnings) if entry.fit else entry.failure or ""})
    header = sorted(dict.fromkeys(key for row in rows for key in row), key="remarks".__eq__)
    return rows_as_csv(header, rows)


def _points_csv(comparison: Comparison) -> str:
    curve = comparison.curve
    columns = {"point": np.arange(1, len(curve) + 1), "voltage_V": curve.voltage, "current_A": curve.current}
    for entry in comparison.entries:
        if entry.fit:
            stem = entry.method.replace("-", "_")
            columns |= {f"{stem}_A": entry.fit.model_current, f"{stem}_error": entry.error}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return rows_as_csv([*columns], (dict(zip(columns, map(finite_or_none, r), strict=True)) for r in rows))
