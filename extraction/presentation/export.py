"""Results as JSON and CSV, for scripts and spreadsheets. SI units and kelvin; what is not known is null."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from diodebench.extraction.barriers.analysis import barrier_analyses
from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.lots.deviation import Deviation, from_card
from diodebench.extraction.lots.grouping import like_fits
from diodebench.extraction.lots.statistics import Lot, Spread, lot_statistics
from diodebench.extraction.presentation.barriers import barrier_as_dict
from diodebench.extraction.presentation.verdict import verdict
from diodebench.extraction.results import Figure, Fit, Parameter
from diodebench.extraction.spice.card import Card
from diodebench.extraction.text import csv_text

if TYPE_CHECKING:
    import pandas as pd

Json = dict[str, Any]
Unfitted = Sequence[tuple[Curve, str]]  # each curve that has no fit, and why


def results_as_dict(fits: Sequence[Fit], *, against: Card | None = None, unfitted: Unfitted = ()) -> Json:
    """Every fit, the lots among them, and the curves that had no fit. Here repeats count as parts."""
    lots = [lot_statistics(members) for members in like_fits(fits)]
    overall = lots if len(fits) != 1 else [lot_statistics(fits)]
    entries = {fit: fit_as_dict(fit) for fit in fits}
    for part in (part for lot in lots for part in lot.parts):
        entries[part.fit] |= {"outlying": list(part.outlying), "from_mean": _deviation(part.from_mean)}
    if against:
        for fit, entry in entries.items():
            entry["against"] = {"card": against.name, **(_deviation(from_card(fit, against)) or {})}
    return {
        "fits": [entries[fit] for fit in fits],
        # Several lots have no mean in common.
        "statistics": _statistics(overall[0]) if len(overall) == 1 else {},
        "lots": [_lot(lot) for lot in lots],
        "barriers": [barrier_as_dict(each, _parameter) for each in barrier_analyses(fits)],
        "unfitted": [{"name": c.name, "source": c.source, "reason": reason} for c, reason in unfitted],
    }


def fit_as_dict(fit: Fit) -> Json:
    """One fit, with every point in the curve's order and signs."""
    correlations = {pair: finite_or_none(r) for pair, r in fit.correlation.items()}
    columns = zip(*map(_numbers, (fit.curve.voltage, fit.curve.current, fit.model_current)), strict=True)
    return {
        "name": fit.name,
        "source": fit.curve.source,
        "verdict": " ".join(verdict(fit)),
        "kind": fit.kind,
        "figures": [figure_as_dict(figure) for figure in fit.figures],
        "model": fit.model,
        "method": fit.method,
        "temperature_K": finite_or_none(fit.temperature),
        "cells": fit.cells,
        "per_area": fit.curve.per_area,
        "series": [curve.name for curve in fit.series],
        "parameters": {name: _parameter(p) for name, p in fit.parameters.items()},
        "derived": {name: _parameter(p) for name, p in fit.derived.items()},
        "correlations": [{"between": list(pair), "value": r} for pair, r in correlations.items()],
        "rmse_A": finite_or_none(fit.rmse),
        "warnings": list(fit.warnings),
        "notes": list(dict.fromkeys((*fit.curve.notes, *fit.notes))),
        "points": [
            {"voltage_V": v, "current_A": i, "model_A": model, "excluded": fit.excluded.get(index)}
            for index, (v, i, model) in enumerate(columns)
        ],
    }


def figure_as_dict(figure: Figure) -> Json:
    """A figure, with only those conditions that it has."""
    conditions = {"at_A": figure.at_current, "at_V": figure.at_voltage, "direction": figure.direction}
    return {
        "name": figure.name,
        **{key: condition for key, condition in conditions.items() if condition is not None},
        "value": finite_or_none(figure.value),
        "uncertainty": finite_or_none(figure.uncertainty),
        "unit": figure.unit,
    }


def as_json(results: Mapping[str, Any]) -> str:
    """Strict JSON in ASCII, with a line for each entry of a list: quick to write and fit for `grep`."""
    write = json.JSONEncoder(allow_nan=False).encode
    members = [
        f"{write(key)}: [\n  " + ",\n  ".join(map(write, value)) + "\n]"
        if isinstance(value, list) and value
        else f"{write(key)}: {write(value)}"
        for key, value in results.items()
    ]
    return "{\n" + ",\n".join(members) + "\n}"


def as_csv(fits: Sequence[Fit]) -> str:
    """The table of `fits_to_frame`, with text that a spreadsheet will not run."""
    return rows_as_csv(*_table(fits))


def rows_as_csv(header: Sequence[str], rows: Iterable[Json]) -> str:
    """CSV with a column for each key in `header`, and text that a spreadsheet will not run."""
    text = io.StringIO()
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({key: csv_text(cell) if isinstance(cell, str) else cell for key, cell in row.items()})
    return text.getvalue()


def fits_to_frame(fits: Sequence[Fit]) -> "pd.DataFrame":
    """A row a fit: each parameter and figure, and its uncertainty. What a curve does not give is blank.

    A figure's column is its label, such as `Vf@1mA`. `Voc` and the like are the model's, and `Voc@measured`
    is from the readings.
    """
    import pandas as pd

    header, rows = _table(fits)
    return pd.DataFrame(rows, columns=header)


def _table(fits: Sequence[Fit]) -> tuple[list[str], list[Json]]:
    rows = []
    for fit in fits:
        row: Json = {"name": fit.name, "source": fit.curve.source, "model": fit.model}
        row |= {"method": fit.method, "temperature_K": fit.temperature, "rmse_A": finite_or_none(fit.rmse)}
        row |= {"points": len(fit.curve), "excluded": len(fit.excluded)}
        for name, p in {**fit.parameters, **fit.derived}.items():
            if p.status != "undetermined":
                row |= {name: finite_or_none(p.value), f"{name}_uncertainty": finite_or_none(p.uncertainty)}
        rows.append(row)
    header = [*(key for row in rows for key in row), "warnings"]
    for row, fit in zip(rows, fits, strict=True):
        row |= {"warnings": " ".join(fit.warnings), "kind": fit.kind}
        for figure in fit.figures:
            row[figure.label] = figure.value
            row[f"{figure.label}_uncertainty"] = finite_or_none(figure.uncertainty)
    return list(dict.fromkeys([*header, *(key for row in rows for key in row)])), rows


def _parameter(parameter: Parameter) -> Json:
    return {
        "value": finite_or_none(parameter.value),
        "uncertainty": finite_or_none(parameter.uncertainty),
        "interval_95": list(map(finite_or_none, parameter.interval)) if parameter.interval else None,
        "unit": parameter.unit,
        "status": parameter.status,
        "budget": {term: finite_or_none(size) for term, size in parameter.budget.items()},
    }


def _lot(lot: Lot) -> Json:
    return {
        "parts": [part.fit.name for part in lot.parts],
        "temperature_K": lot.temperature,
        "statistics": _statistics(lot),
        "notes": list(lot.notes),
    }


def _statistics(lot: Lot) -> Json:
    return {name: _spread(spread) for name, spread in lot.statistics.items()}


def _spread(spread: Spread) -> Json:
    figures = ("mean", "std", "scatter", "parts", "parts_share", "setup", "mean_uncertainty")
    numbers = {key: finite_or_none(getattr(spread, key)) for key in figures}
    return numbers | {"unit": spread.unit, "count": spread.count}


def _deviation(deviation: Deviation | None) -> Json | None:
    return {"worst": deviation.worst, "rms": deviation.rms, "unit": deviation.unit} if deviation else None


def finite_or_none(value: float) -> float | None:
    """The value, or None for NaN and infinity, which strict JSON cannot hold."""
    return float(value) if math.isfinite(value) else None


def _numbers(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
