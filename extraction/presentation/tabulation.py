"""The parameters of fits and the statistics of lots, as tables and captions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import median

import numpy as np

from diodebench.extraction.fitting.wording import model_title
from diodebench.extraction.lots.deviation import Deviation, from_card
from diodebench.extraction.lots.grouping import by_temperature, is_lit
from diodebench.extraction.lots.outlying_parts import MIN_PARTS
from diodebench.extraction.lots.statistics import Lot, Spread
from diodebench.extraction.presentation.figures import current_unit, from_data_sheet
from diodebench.extraction.presentation.grid import Grid, grid_of
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.rounding import (
    MILLIVOLTS,
    format_interval,
    format_measured,
    format_parameter,
    format_value,
)
from diodebench.extraction.spice.card import Card
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_temperature

MEANINGS = {
    "Is": "saturation current",
    "n": "ideality factor",
    "Rs": "series resistance",
    "Rsh": "shunt resistance (a leak)",
    "Iph": "photocurrent",
    "Is2": "second saturation current",
    "n2": "second ideality factor",
    "Ikf": "current at which the curve bends (high injection)",
    "BV": "breakdown voltage",
    "IBV": "current at which BV is quoted",
    "NBV": "softness of the breakdown",
    "barrier": "barrier height",
    "richardson": "Richardson constant",
    "EG": "band gap (how fast Is grows with heat)",
    "XTI": "exponent (fine-tunes how Is grows with heat)",
    "TRS1": "change of Rs with temperature",
    "TRS2": "how that change itself grows",
    "TCV": "fall of BV with temperature",
    "VJ": "junction potential (shapes the second current)",
    "M": "grading (shapes the second current)",
    "Rs_dVdlnI": "Rs by the first of Cheung's two graphs",
    "offset": "the meter's zero",
    "alpha": "the factor in I = alpha·exp(beta·V)",
    "beta": "how steeply that current rises",
    "Isc": "the model's short-circuit current",
    "Voc": "the model's open-circuit voltage",
    "Pmax": "the model's maximum power",
    "Vmp": "voltage at maximum power",
    "Imp": "current at maximum power",
    "FF": "the model's fill factor",
    "Rth": "thermal resistance, junction to air",
    "heating": "most that the junction warmed",
}
SPREAD_LEGEND = (
    "The spread (a standard deviation) has two causes: measuring, which is never exact, and real differences "
    "between the parts. The bench's error shifts all the parts alike."
)
BUDGET_LEGEND = "How uncertain each cause makes each parameter, in per cent. The total adds them as squares."
CORRELATION_LEGEND = "Near +1 or −1, an error in one parameter goes with an error in the other."
_NEGLIGIBLE = 0.01  # of a lot's spread
_LOPSIDED = 2  # one side of an interval this many times the other
METHOD_TITLES = {
    "least-squares": "least squares",
    "newton": "Newton's method",
    "genetic": "a genetic algorithm",
    "closed-form": "closed formulas",
    "cheung": "Cheung's method",
    "norde": "Norde's method",
}


def fit_caption(fit: Fit) -> str:
    """The model, method, temperature, points and error in one line."""
    count, used = len(fit.curve), len(fit.curve) - len(fit.excluded)
    if from_data_sheet(fit):
        return (
            f"From a data sheet · {format_temperature(fit.temperature)} · {count} figure{'s' * (count > 1)}"
        )
    where = f"{len(fit.series)} curves, values at " if fit.series else ""
    facts = [
        _how([fit]),
        where + format_temperature(fit.temperature),
        *([f"{fit.cells} cells"] if fit.cells > 1 else []),
        f"{count} points" if used == count else f"{used} of {count} points",
        f"typical error {format_value(fit.rmse, current_unit(fit), 3)}",
    ]
    return " · ".join(facts)


def fits_caption(fits: Sequence[Fit]) -> str:
    """The models, methods and temperatures of many fits in one line."""
    kelvin = [fit.temperature for fit in fits]
    ends = dict.fromkeys(map(format_temperature, (min(kelvin), max(kelvin))))
    return f"{_how(fits)} · {' to '.join(ends)}"


def fits_legend(fits: Sequence[Fit]) -> str:
    """What the columns of `fits_grid` mean."""
    names = dict.fromkeys(name for fit in fits for name in fit.parameters)
    return f"{glossary(names)} Typical error: the rms difference between model and readings.".lstrip()


def glossary(names: Iterable[str]) -> str:
    """`Is: saturation current. n: ideality factor.`, for a table with no room for the meanings."""
    return " ".join(f"{name}: {MEANINGS[name]}." for name in names if name in MEANINGS)


def _how(fits: Sequence[Fit]) -> str:
    first, *others = dict.fromkeys(model_title(fit.model, fit.built_in) for fit in fits)
    methods = dict.fromkeys(
        METHOD_TITLES.get(fit.method, fit.method) for fit in fits if fit.method != fit.model
    )
    named = "Several models" if others else first[0].upper() + first[1:]
    return f"{named}, fitted by {' or '.join(methods)}" if methods else named


def shown_parameters(fit: Fit) -> dict[str, Parameter]:
    """All that was found, but for a guessed heating, what was only a setting, and Is and n of breakdown."""
    every = {**fit.parameters, **fit.derived}
    stand_ins = {"heating": "undetermined", "area": "fixed", "irradiance": "fixed", "thermionic": "fixed"}
    if "BV" in every and not np.any(fit.polarity * fit.curve.voltage > 0):
        stand_ins |= {"Is": "fixed", "n": "fixed"}
    return {name: p for name, p in every.items() if p.status != stand_ins.get(name)}


def parameter_grid(fit: Fit) -> Grid:
    """Each parameter with its standard uncertainty and its meaning."""
    meanings = dict(MEANINGS)
    if at := fit.parameters.get("IBV"):  # or BV seems at odds with a Zener voltage at another current
        meanings["BV"] += f" at {format_value(at.value, current_unit(fit), 3)}"
    rows = [
        (name, format_parameter(p), ", ".join(filter(None, [meanings.get(name), status_text(p)])))
        for name, p in shown_parameters(fit).items()
    ]
    return Grid(("Parameter", "Value", "Meaning"), rows)


def lopsided_intervals(fit: Fit) -> list[str]:
    """The 95 % intervals of which a value ± 1σ gives a wrong idea, such as `Is 3e-18 A to 1e-16 A`."""
    lines = []
    for name, p in shown_parameters(fit).items():
        if p.interval and p.status == "fitted" and (interval := format_interval(p)):
            shorter, longer = sorted(abs(end - p.value) for end in p.interval)
            lines += [f"{name} {interval}"] * (longer > _LOPSIDED * shorter)
    return lines


def interval_grid(fit: Fit) -> Grid:
    """The parameters, with their 95 % intervals where the fit has any."""
    plain = parameter_grid(fit)
    intervals = [format_interval(p) for p in shown_parameters(fit).values()]
    rows = [(*row[:2], interval, row[2]) for row, interval in zip(plain.rows, intervals, strict=True)]
    return Grid((*plain.header[:2], "95 % interval", plain.header[2]), rows) if any(intervals) else plain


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
    values = [
        {name: p for name, p in shown_parameters(fit).items() if name in fit.parameters} for fit in fits
    ]
    columns = {"Curve": [plain_text(fit.name) for fit in fits]}
    if len({fit.model for fit in fits}) > 1:
        columns["Model"] = [fit.model for fit in fits]
    warmth = [format_temperature(fit.temperature) for fit in fits]
    named = all(
        at.replace(".0", "") in fit.name.replace(".0", "") for at, fit in zip(warmth, fits, strict=True)
    )
    if len(by_temperature([fit.temperature for fit in fits])) > 1 and not named:
        columns["At"] = warmth
    for name in dict.fromkeys(name for own in values for name in own):
        typical = median(own[name].value for own in values if name in own)
        columns[name] = [cell(own.get(name), typical) for own in values]
    typical = max(fit.rmse for fit in fits)
    columns["Typical error"] = [format_value(fit.rmse, current_unit(fit), 2, typical) for fit in fits]
    return grid_of(columns)


def spread_grid(lot: Lot) -> Grid:
    """The mean and spread of each parameter over a lot; see SPREAD_LEGEND."""
    rows = [(_counted(name, s, lot), *_spread_cells(s)) for name, s in lot.statistics.items() if s.count > 1]
    return Grid(("Parameter", "Mean ± spread", "Due to measuring", "Due to the parts", "Bench's error"), rows)


def deviation_grid(lot: Lot, most: int, partners: Mapping[str, str]) -> Grid:
    """Each part's deviations and its partner. Of more parts than `most`, the outlying and the farthest."""
    parts = list(lot.parts)
    if len(parts) > most:
        parts.sort(key=lambda part: (not part.outlying, -part.from_mean.rms if part.from_mean else 0))
        del parts[most:]
    columns = {"Part": [plain_text(part.fit.name) for part in parts]}
    columns["From the mean curve"] = [deviation_text(part.from_mean) for part in parts]
    if partners:
        columns["Pairs with"] = [partners.get(part.fit.name, "") for part in parts]
    if lot.against:
        columns[f"From {lot.against.name}"] = [deviation_text(part.from_card) for part in parts]
    if any(part.outlying for part in parts):
        columns["Outlying in"] = [", ".join(part.outlying) for part in parts]
    return grid_of(columns)


def deviation_legend(lot: Lot, most: int) -> str:
    kind = "current at equal voltage" if is_lit(lot.parts[0].fit) else "voltage at equal current"
    outlying = sum(bool(part.outlying) for part in lot.parts)
    verdict = " No part stands out from the rest." if len(lot.parts) >= MIN_PARTS else ""
    if outlying:
        verdict = f" Outlying parts: {outlying}. One whose curve stands out is left out of the mean curve."
    shown = f" Shown are the {most} that stand farthest apart." if len(lot.parts) > most else ""
    return f"The largest difference in {kind}, and the typical one (rms).{verdict}{shown}"


def against_grid(fits: Sequence[Fit], card: Card) -> Grid:
    """The deviation from a card of fits that are no lot."""
    rows = [(plain_text(fit.name), deviation_text(from_card(fit, card))) for fit in fits]
    return Grid(("Curve", f"Largest voltage difference from {card.name}"), rows)


def deviation_text(deviation: Deviation | None) -> str:
    """`+5.1 mV (typically 3.2 mV)`: the largest difference, and the root mean square."""
    if deviation is None:
        return "not comparable"
    like = MILLIVOLTS if deviation.unit == "V" else deviation.worst
    worst, rms = (format_value(each, deviation.unit, 2, like) for each in (deviation.worst, deviation.rms))
    return f"{'+' * (deviation.worst > 0)}{worst} (typically {rms})"


def status_text(parameter: Parameter) -> str:
    """In plain words; empty for a parameter that was simply fitted."""
    if parameter.status == "on a bound":
        return "too small to see" if parameter.value == 0 else "at the end of its allowed range"
    return "" if parameter.status == "fitted" else parameter.status


def cell(parameter: Parameter | None, like: float = 0.0) -> str:
    """A parameter as one cell of a table, with the SI prefix of `like` where that suits."""
    if parameter is None:
        return ""
    if parameter.status == "undetermined":
        return "undetermined"
    if parameter.status in ("fitted", "measured"):
        return format_parameter(parameter, like)
    why = "fixed" if parameter.status == "fixed" else "end of range" if parameter.value else "not seen"
    return f"{format_value(parameter.value, parameter.unit, 4)} ({why})"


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
        format_value(spread.parts, spread.unit, 2, spread.mean) if spread.parts > 0 else "too small to see",
        format_value(spread.setup, spread.unit, 2, spread.mean)
        if spread.setup > _NEGLIGIBLE * spread.std
        else "–",
    )
