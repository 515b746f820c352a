"""What a report holds, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from diodebench.extraction import tabulation
from diodebench.extraction.deviation import from_card
from diodebench.extraction.grouping import by_temperature, lots_among
from diodebench.extraction.lot import Lot, lot_statistics
from diodebench.extraction.remarks import merged_remarks, remarks
from diodebench.extraction.report import curve_plots, lot_plots, run_plots
from diodebench.extraction.report.curve_plots import MOST_CURVES, Trace
from diodebench.extraction.report.plot import Plot
from diodebench.extraction.report.run_plots import Corrections
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value
from diodebench.extraction.spice.card import Card
from diodebench.extraction.summary import Unfitted
from diodebench.extraction.tabulation import Grid
from diodebench.extraction.units import format_temperature

MOST_ROWS = 100
_MOST_GROUPS = 6  # lots, and temperature series
_MOST_IN_FULL = 12
_MOST_REMARKS = 30


@dataclass(frozen=True)
class Picture:
    """A figure with the name of its file and its caption."""

    name: str
    caption: str
    plot: Plot


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it, in this order."""

    title: str
    caption: str = ""
    tables: Sequence[tuple[Grid, str]] = ()  # each with a line that explains it
    remarks: Sequence[tuple[str, str]] = ()  # each with its kind
    pictures: Sequence[Picture] = ()
    facts: Mapping[str, str] = field(default_factory=dict)


def result_sections(fits: Sequence[Fit], against: Card | None, unfitted: Unfitted) -> Iterator[Section]:
    """The results, the most telling first."""
    curves = [fit for fit in fits if not fit.series]
    joints = [fit for fit in fits if fit.series][:_MOST_GROUPS]
    for joint in joints:
        members = {(curve.name, curve.source) for curve in joint.series}
        alone = [fit for fit in curves if (fit.name, fit.curve.source) in members]
        arrhenius = _arrhenius(alone, joint)
        yield _fit_section(joint, [*_curve_pictures(curve_plots.traces_of_series(joint)), *arrhenius])
    if len(curves) == 1:
        yield _fit_section(curves[0], _curve_pictures(curve_plots.traces_of(curves)))
    elif curves:
        yield _overview(curves, with_curves=len(curves) > sum(len(joint.series) for joint in joints))
    lots = lots_among(curves)[:_MOST_GROUPS]
    yield from (_lot_section(lot_statistics(members, against)) for members in lots)
    in_a_lot = {fit for members in lots for fit in members}
    if against and (alone := [fit for fit in curves if fit not in in_a_lot][:MOST_ROWS]):
        picture = _card_picture(against, lot_plots.deviation_plot([from_card(fit, against) for fit in alone]))
        yield Section(
            f"Against {against.name}",
            tables=[(tabulation.against_grid(alone, against), "")],
            pictures=picture,
        )
    if unfitted:
        yield _unfitted_section(unfitted)


def part_sections(fits: Sequence[Fit]) -> list[Section]:
    """Each of a few fits in full."""
    curves = [fit for fit in fits if not fit.series]
    return [_fit_section(fit, [], in_full=False) for fit in curves if 1 < len(curves) <= _MOST_IN_FULL]


def run_sections(
    fits: Sequence[Fit],
    corrections: Sequence[Corrections] | None,
    temperature_log: tuple[ArrayLike, ArrayLike] | None,
) -> Iterator[Section]:
    """The size of each correction, and the temperature."""
    if corrected := [(fit, own) for fit, own in zip(fits, corrections or (), strict=False) if own]:
        fit, own = corrected[0]
        whose = f", for {fit.name}" if len(corrected) > 1 else ""
        pictures = [
            Picture(f"{quantity}-corrections", f"The size of each correction to the {quantity}{whose}.", plot)
            for quantity, unit in (("voltage", "V"), ("current", "A"))
            if (plot := run_plots.correction_plot(fit.curve, own, unit))
        ]
        table = _correction_grid([own for _, own in corrected]), "The largest change to any reading."
        yield Section("Corrections", tables=[table], pictures=pictures)
    if temperature_log is not None and (plot := run_plots.temperature_plot(*temperature_log)):
        kelvin = np.asarray(temperature_log[1], dtype=float)
        low, high = (
            format_temperature(float(pick(kelvin[np.isfinite(kelvin)]))) for pick in (np.min, np.max)
        )
        picture = Picture("temperature", "The temperature beside the part.", plot)
        yield Section("Temperature", low if low == high else f"From {low} to {high}", pictures=[picture])


def _fit_section(fit: Fit, pictures: Sequence[Picture], in_full: bool = True) -> Section:
    tables = [
        (tabulation.parameter_grid(fit), ""),
        (
            tabulation.budget_grid(fit),
            "One standard deviation, as a share of the value. Terms add as squares.",
        ),
        (tabulation.correlation_grid(fit), ""),
    ]
    told = _remarks([fit], with_notes=True) if in_full else [("Note", note) for note in fit.notes]
    return Section(fit.name, tabulation.fit_caption(fit), [t for t in tables if t[0].rows], told, pictures)


def _overview(fits: Sequence[Fit], with_curves: bool) -> Section:
    pictures = _curve_pictures(curve_plots.traces_of(fits), len(fits)) if with_curves else []
    if with_curves and len(by_temperature([fit.temperature for fit in fits])) > 1:
        pictures += _arrhenius(fits[:MOST_ROWS], None)
    legend = "Values ± one standard deviation." + f" These are the first {MOST_ROWS}." * (
        len(fits) > MOST_ROWS
    )
    table = tabulation.fits_grid(fits[:MOST_ROWS]), legend
    return Section("Each curve", tabulation.fits_caption(fits), [table], _remarks(fits, False), pictures)


def _lot_section(lot: Lot) -> Section:
    outlying = [bool(part.outlying) for part in lot.parts]
    pictures = []
    if plot := lot_plots.deviation_plot([part.from_mean for part in lot.parts], outlying):
        pictures.append(Picture("from-mean", "Each part's fitted curve less the lot's mean curve.", plot))
    if lot.against:
        plot = lot_plots.deviation_plot([part.from_card for part in lot.parts], outlying)
        pictures += _card_picture(lot.against, plot)
    for name in [name for name in ("Is", "n", "Rs", "Pmax") if name in lot.statistics]:
        pictures.append(Picture(f"spread-{name}", f"The spread of {name}.", lot_plots.spread_plot(lot, name)))
    tables = [
        (tabulation.spread_grid(lot), tabulation.SPREAD_LEGEND),
        (tabulation.deviation_grid(lot, MOST_CURVES), tabulation.deviation_legend(lot, MOST_CURVES)),
    ]
    return Section(
        f"Lot of {len(lot.parts)}",
        format_temperature(lot.temperature),
        [table for table in tables if table[0].rows],
        [("Note", note) for note in lot.notes],
        pictures,
    )


def _unfitted_section(unfitted: Unfitted) -> Section:
    reasons = merged_remarks([(curve.name, [reason]) for curve, reason in unfitted], _MOST_REMARKS)
    traces = [t for t in curve_plots.traces_of_unfitted([curve for curve, _ in unfitted]) if t.current.any()]
    pictures = [
        Picture(f"unfitted-{scale}", f"The readings on a {scale} scale.", curve_plots.curve_plot(traces, log))
        for scale, log in (("logarithmic", True), ("linear", False))
        if traces
    ]
    title = f"No fit for {unfitted[0][0].name if len(unfitted) == 1 else f'{len(unfitted)} curves'}"
    return Section(title, remarks=[("Warning", reason) for reason in reasons], pictures=pictures)


def _curve_pictures(traces: Sequence[Trace], count: int = 1) -> list[Picture]:
    shown = f" Shown are {MOST_CURVES} of {count} curves." if count > MOST_CURVES else ""
    return [
        Picture(
            "log", f"Readings and fit on a logarithmic scale.{shown}", curve_plots.curve_plot(traces, True)
        ),
        Picture("linear", "Readings and fit on a linear scale.", curve_plots.curve_plot(traces, False)),
        Picture(
            "residuals",
            "Residuals. A pattern here is what the model misses.",
            curve_plots.residual_plot(traces),
        ),
    ]


def _arrhenius(fits: Sequence[Fit], joint: Fit | None) -> list[Picture]:
    plot = lot_plots.arrhenius_plot(fits, joint)
    caption = "Arrhenius plot. A curve fitted alone has its own n, which moves its Is."
    return [Picture("arrhenius", caption, plot)] if plot else []


def _card_picture(card: Card, plot: Plot | None) -> list[Picture]:
    caption = f"The fitted curve less that of the card {card.name}, at the same temperature."
    return [Picture("from-card", caption, plot)] if plot else []


def _remarks(fits: Sequence[Fit], with_notes: bool) -> list[tuple[str, str]]:
    return remarks(fits, with_notes, _MOST_REMARKS)


def _correction_grid(corrections: Sequence[Corrections]) -> Grid:
    def largest(name: str, unit: str) -> str:
        shifts = np.concatenate([np.ravel(own[name][unit == "A"]) for own in corrections if name in own])
        shifts = shifts[np.abs(shifts) < 1e8]
        return format_value(shifts[np.argmax(np.abs(shifts))], unit, 3) if shifts.any() else "–"

    names = dict.fromkeys(name for own in corrections for name in own)
    return Grid(("Correction", "Voltage", "Current"), [(n, largest(n, "V"), largest(n, "A")) for n in names])
