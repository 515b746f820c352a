"""Results as rows of plain text, which the terminal and the report each lay out in their own way."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from diodebench.extraction.deviation import Deviation, from_card
from diodebench.extraction.grouping import by_temperature, is_lit
from diodebench.extraction.lot import Lot, Spread
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.rounding import format_measured, format_parameter, format_share, format_value
from diodebench.extraction.spice.card import Card
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_temperature

MEANINGS = {
    "Is": "saturation current",
    "n": "ideality factor",
    "Rs": "series resistance",
    "Rsh": "shunt resistance",
    "Iph": "photocurrent",
    "Is2": "second saturation current",
    "n2": "second ideality factor",
    "Ikf": "high-injection knee",
    "BV": "breakdown voltage",
    "IBV": "current at breakdown",
    "NBV": "breakdown ideality",
    "barrier": "barrier height",
    "richardson": "Richardson constant",
    "EG": "energy gap",
    "XTI": "temperature exponent of Is",
    "TRS1": "temperature coefficient of Rs",
    "offset": "the meter's zero",
    "Isc": "short-circuit current",
    "Voc": "open-circuit voltage",
    "Pmax": "maximum power",
    "Vmp": "voltage at maximum power",
    "Imp": "current at maximum power",
    "FF": "fill factor",
    "heating": "peak rise of the junction",
}
SPREAD_LEGEND = (
    "Spread is the sample standard deviation. Scatter is what the readings' noise alone would give, "
    "and Parts the share of the variance left to the parts. Set-up errors are common to one bench: "
    "they move the mean and add no spread."
)
_LISTED = 3  # names or points, before the rest are counted


@dataclass(frozen=True)
class Grid:
    """A table whose first column names its rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def fit_caption(fit: Fit) -> str:
    """The model, method, temperature, points and error in one line."""
    count, used = len(fit.curve), len(fit.curve) - len(fit.excluded)
    where = f"{len(fit.series)} curves, values at " if fit.series else ""
    facts = [
        fit.model if fit.model == fit.method else f"{fit.model} by {fit.method}",
        where + format_temperature(fit.temperature),
        *([f"{fit.cells} cells"] if fit.cells > 1 else []),
        f"{count} points" if used == count else f"{used} of {count} points",
        f"RMSE {format_value(fit.rmse, current_unit(fit), 3)}",
    ]
    return " · ".join(facts)


def fits_caption(fits: Sequence[Fit]) -> str:
    """The models, methods and temperatures of many fits in one line."""
    models, methods = (
        " or ".join(dict.fromkeys(own)) for own in zip(*((f.model, f.method) for f in fits), strict=True)
    )
    kelvin = [fit.temperature for fit in fits]
    ends = dict.fromkeys(map(format_temperature, (min(kelvin), max(kelvin))))
    return f"{models if models == methods else f'{models} by {methods}'} · {' to '.join(ends)}"


def current_unit(fit: Fit) -> str:
    return "A/cm²" if fit.curve.per_area else "A"


def parameter_grid(fit: Fit) -> Grid:
    rows = [
        (name, format_parameter(p), ", ".join(filter(None, [MEANINGS.get(name), _status(p)])))
        for name, p in {**fit.parameters, **fit.derived}.items()
    ]
    return Grid(("Parameter", "Value ± 1σ", ""), rows)


def budget_grid(fit: Fit) -> Grid:
    """What each source of error contributes to each parameter, in per cent of the value."""
    free = {name: p for name, p in fit.parameters.items() if p.budget and p.status == "fitted"}
    terms = dict.fromkeys(term for p in free.values() for term in p.budget)
    rows = [(plain_text(t), *(_relative(p.budget.get(t, 0.0), p) for p in free.values())) for t in terms]
    if len(rows) > 1:
        rows.append(("total", *(_relative(p.uncertainty, p) for p in free.values())))
    return Grid(("Uncertainty from", *free), rows)


def correlation_grid(fit: Fit) -> Grid:
    """The lower triangle of the correlation matrix."""
    pairs = {frozenset(pair): value for pair, value in fit.correlation.items() if math.isfinite(value)}
    names = [name for name in fit.parameters if any(name in pair for pair in pairs)]
    rows = [
        (
            row,
            *(
                _signed(pairs.get(frozenset((row, c)))) if at < place else ""
                for at, c in enumerate(names[:-1])
            ),
        )
        for place, row in enumerate(names[1:], 1)
    ]
    return Grid(("Correlation", *names[:-1]), rows)


def fits_grid(fits: Sequence[Fit]) -> Grid:
    """A row a fit. The model and the temperature have columns only where they differ."""
    values = [{**fit.parameters, **{k: p for k, p in fit.derived.items() if k != "heating"}} for fit in fits]
    columns = {"Curve": [plain_text(fit.name) for fit in fits]}
    if len({fit.model for fit in fits}) > 1:
        columns["Model"] = [fit.model for fit in fits]
    if len(by_temperature([fit.temperature for fit in fits])) > 1:
        columns["At"] = [format_temperature(fit.temperature) for fit in fits]
    for name in dict.fromkeys(name for own in values for name in own):
        columns[name] = [_cell(own.get(name)) for own in values]
    columns["RMSE"] = [format_value(fit.rmse, current_unit(fit), 2) for fit in fits]
    return Grid(list(columns), list(zip(*columns.values(), strict=True)))


def spread_grid(lot: Lot) -> Grid:
    rows = [(_counted(name, s, lot), *_spread_cells(s)) for name, s in lot.statistics.items() if s.count > 1]
    return Grid(("Parameter", "Mean ± spread", "Scatter", "Parts", "Set-up"), rows)


def deviation_grid(lot: Lot, most: int) -> Grid:
    """Each part's deviations. Of more parts than `most`, the outlying and the farthest."""
    parts = list(lot.parts)
    if len(parts) > most:
        parts.sort(key=lambda part: (not part.outlying, -part.from_mean.rms if part.from_mean else 0))
        del parts[most:]
    columns = {"Part": [plain_text(part.fit.name) for part in parts]}
    columns["From the mean"] = [deviation_text(part.from_mean) for part in parts]
    if lot.against:
        columns[f"From {lot.against.name}"] = [deviation_text(part.from_card) for part in parts]
    if any(part.outlying for part in parts):
        columns["Outlying in"] = [", ".join(part.outlying) for part in parts]
    return Grid(list(columns), list(zip(*columns.values(), strict=True)))


def deviation_legend(lot: Lot, most: int) -> str:
    kind = "current at equal voltage" if is_lit(lot.parts[0].fit) else "voltage at equal current"
    outlying = sum(bool(part.outlying) for part in lot.parts)
    return (
        f"The largest difference in {kind}. "
        + (f"Outlying parts: {outlying}." if outlying else "No part is outlying." * (len(lot.parts) > 3))
        + f" Shown are the {most} that stand farthest apart." * (len(lot.parts) > most)
    )


def against_grid(fits: Sequence[Fit], card: Card) -> Grid:
    """The deviation from a card of fits that are no lot."""
    rows = [(plain_text(fit.name), deviation_text(from_card(fit, card))) for fit in fits]
    return Grid(("Curve", f"Largest voltage difference from {card.name}"), rows)


def deviation_text(deviation: Deviation | None) -> str:
    """`+5.1 mV (3.2 mV rms)`: the largest difference, and the root mean square."""
    if deviation is None:
        return "not comparable"
    worst, rms = (format_value(value, deviation.unit, 2) for value in (deviation.worst, deviation.rms))
    return f"{'+' * (deviation.worst > 0)}{worst} ({rms} rms)"


def exclusions(fit: Fit) -> list[str]:
    """The excluded points, a line for each kind of reason. Points are numbered from 1."""
    kinds: dict[str, list[int]] = {}
    for index, reason in sorted(fit.excluded.items()):
        kinds.setdefault(reason.partition(":")[0], []).append(index)
    lines = []
    for kind, indices in kinds.items():
        if len(indices) <= _LISTED:
            lines += [f"{_point(fit, index)}: {fit.excluded[index]}" for index in indices]
        else:
            lines.append(f"{len(indices)} points ({_ranges(indices)}): {kind}")
    return [plain_text(line) for line in lines]


def remarks(fits: Sequence[Fit], with_notes: bool, most: int) -> list[tuple[str, str]]:
    """Warnings, excluded points and notes, each with its kind. What the reader assumed is always noted."""
    kinds = {
        "Warning": [fit.warnings for fit in fits],
        "Excluded": [exclusions(fit) for fit in fits],
        "Note": [
            [
                note
                for note in dict.fromkeys(fit.curve.notes + fit.notes * with_notes)
                if note not in fit.warnings
            ]
            for fit in fits
        ],
    }
    return [
        (kind, line)
        for kind, texts in kinds.items()
        for line in merged_remarks([(fit.name, own) for fit, own in zip(fits, texts, strict=True)], most)
    ]


def merged_remarks(remarks: Sequence[tuple[str, Iterable[str]]], most: int) -> list[str]:
    """Each (curve's name, its remarks) as lines that say a remark once, and of which curves it holds."""
    names: dict[str, list[str]] = {}
    for name, texts in remarks:
        for text in texts:
            names.setdefault(text, []).append(name)
    lines = [
        plain_text(text if len(remarks) == 1 else f"{_whose(own, len(remarks))}: {text}")
        for text, own in sorted(names.items(), key=lambda item: -len(item[1]))
    ]
    return lines if len(lines) <= most else [*lines[:most], f"and {len(lines) - most} more."]


def _whose(names: Sequence[str], total: int) -> str:
    if len(names) == total:
        return "Every curve"
    return ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")


def _point(fit: Fit, index: int) -> str:
    voltage = format_value(fit.curve.voltage[index], "V", 4)
    return f"point {index + 1} ({voltage}, {format_value(fit.curve.current[index], current_unit(fit), 4)})"


def _ranges(indices: Sequence[int]) -> str:
    """`[0, 1, 2, 6]` as `1-3, 7`."""
    present = set(indices)
    starts = [index + 1 for index in indices if index - 1 not in present]
    ends = [index + 1 for index in indices if index + 1 not in present]
    runs = [f"{start}-{end}" if end > start else str(start) for start, end in zip(starts, ends, strict=True)]
    return ", ".join(runs[:5] + ["…"] * (len(runs) > 5))


def _status(parameter: Parameter) -> str:
    return "" if parameter.status == "fitted" else parameter.status


def _cell(parameter: Parameter | None) -> str:
    if parameter is None:
        return ""
    if parameter.status == "undetermined":
        return "undetermined"
    if parameter.status == "fitted":
        return format_parameter(parameter)
    return f"{format_value(parameter.value, parameter.unit, 4)} ({parameter.status.split()[-1]})"


def _relative(amount: float, parameter: Parameter) -> str:
    if not amount:
        return "–"
    if not (parameter.value and math.isfinite(amount)):
        return format_value(amount, parameter.unit, 2)
    percent = 100 * abs(amount / parameter.value)
    return "<0.001 %" if percent < 0.001 else f"{format_value(percent, '', 2)} %"


def _signed(correlation: float | None) -> str:
    return "" if correlation is None else f"{correlation:+.3f}"


def _counted(name: str, spread: Spread, lot: Lot) -> str:
    return name if spread.count == len(lot.parts) else f"{name} ({spread.count} parts)"


def _spread_cells(spread: Spread) -> tuple[str, ...]:
    return (
        format_measured(spread.mean, spread.std, spread.unit),
        format_value(spread.scatter, spread.unit, 2),
        format_share(spread.parts_share) if math.isfinite(spread.parts_share) else "–",
        format_value(spread.setup, spread.unit, 2) if spread.setup else "–",
    )
