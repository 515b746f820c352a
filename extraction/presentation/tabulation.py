"""Results as rows of plain text, which the terminal and the report each lay out in their own way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from diodebench.extraction.lots.deviation import Deviation, from_card
from diodebench.extraction.lots.grouping import by_temperature, is_lit
from diodebench.extraction.lots.outlying_parts import MIN_PARTS
from diodebench.extraction.lots.statistics import CELL_FIGURES, Lot, Spread
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.rounding import (
    format_interval,
    format_measured,
    format_parameter,
    format_share,
    format_value,
)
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
    "XTI": "temperature exponent",
    "TRS1": "drift of Rs",
    "offset": "the meter's zero",
    "alpha": "current at 0 V",
    "beta": "slope of ln I",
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


@dataclass(frozen=True)
class Grid:
    """A table whose first column names its rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def widths(self) -> list[int]:
        """The letters that each column takes, with the gap after it."""
        return [max(map(len, column)) + 2 for column in zip(self.header, *self.rows, strict=True)]

    def split(self, room: int, first: int) -> list["Grid"]:
        """Grids no wider than `room`, each led by the first column, which is given `first` letters."""
        groups, widths = [[0]], [first, *self.widths[1:]]
        for column in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(widths[at] for at in groups[-1]) + widths[column] > room:
                groups.append([0])
            groups[-1].append(column)
        return [self._select(group) for group in groups]

    def _select(self, columns: Sequence[int]) -> "Grid":
        rows = [[row[at] for at in columns] for row in self.rows]
        return Grid([self.header[at] for at in columns], [row for row in rows if any(row[1:])])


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
    models = " or ".join(dict.fromkeys(fit.model for fit in fits))
    methods = " or ".join(dict.fromkeys(fit.method for fit in fits))
    kelvin = [fit.temperature for fit in fits]
    ends = dict.fromkeys(map(format_temperature, (min(kelvin), max(kelvin))))
    return f"{models if models == methods else f'{models} by {methods}'} · {' to '.join(ends)}"


def current_unit(fit: Fit) -> str:
    return "A/cm²" if fit.curve.per_area else "A"


def parameter_grid(fit: Fit) -> Grid:
    """Each parameter with its standard uncertainty and its meaning."""
    rows = [
        (name, format_parameter(p), ", ".join(filter(None, [MEANINGS.get(name), _status(p)])))
        for name, p in {**fit.parameters, **fit.derived}.items()
    ]
    return Grid(("Parameter", "Value ± 1σ", ""), rows)


def interval_grid(fit: Fit) -> Grid:
    """The parameters, with their 95 % intervals where the fit has any."""
    plain = parameter_grid(fit)
    intervals = [format_interval(p) for p in {**fit.parameters, **fit.derived}.values()]
    rows = [(*row[:2], interval, row[2]) for row, interval in zip(plain.rows, intervals, strict=True)]
    return Grid((*plain.header[:2], "95 % interval", ""), rows) if any(intervals) else plain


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
    rows = []
    for count, name in enumerate(names[1:], 1):
        cells = [_signed(pairs.get(frozenset((name, other)))) for other in names[:count]]
        rows.append((name, *cells, *[""] * (len(names) - 1 - count)))
    return Grid(("Correlation", *names[:-1]), rows)


def fits_grid(fits: Sequence[Fit]) -> Grid:
    """A row a fit. The model and the temperature have columns only where they differ."""
    figures = [{name: p for name, p in fit.derived.items() if name in CELL_FIGURES} for fit in fits]
    values = [{**fit.parameters, **own} for fit, own in zip(fits, figures, strict=True)]
    columns = {"Curve": [plain_text(fit.name) for fit in fits]}
    if len({fit.model for fit in fits}) > 1:
        columns["Model"] = [fit.model for fit in fits]
    if len(by_temperature([fit.temperature for fit in fits])) > 1:
        columns["At"] = [format_temperature(fit.temperature) for fit in fits]
    for name in dict.fromkeys(name for own in values for name in own):
        typical = median(own[name].value for own in values if name in own)
        columns[name] = [cell(own.get(name), typical) for own in values]
    typical = max(fit.rmse for fit in fits)
    columns["RMSE"] = [format_value(fit.rmse, current_unit(fit), 2, typical) for fit in fits]
    return Grid(list(columns), list(zip(*columns.values(), strict=True)))


def spread_grid(lot: Lot) -> Grid:
    """The mean and spread of each parameter over a lot; see SPREAD_LEGEND."""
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
    verdict = "No part is outlying." if len(lot.parts) >= MIN_PARTS else ""
    if outlying:
        verdict = f"Outlying parts: {outlying}. An outlying curve is left out of the mean curve."
    shown = f" Shown are the {most} that stand farthest apart." if len(lot.parts) > most else ""
    return f"The largest difference in {kind}. {verdict}{shown}"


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


def _status(parameter: Parameter) -> str:
    return "" if parameter.status == "fitted" else parameter.status


def cell(parameter: Parameter | None, like: float = 0.0) -> str:
    """A parameter as one cell of a table, with the SI prefix of `like` where that suits."""
    if parameter is None:
        return ""
    if parameter.status == "undetermined":
        return "undetermined"
    if parameter.status == "fitted":
        return format_parameter(parameter, like)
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
        format_value(spread.scatter, spread.unit, 2, spread.mean),
        format_share(spread.parts_share) if math.isfinite(spread.parts_share) else "–",
        format_value(spread.setup, spread.unit, 2, spread.mean) if spread.setup else "–",
    )
