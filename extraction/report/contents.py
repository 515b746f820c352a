"""What a report holds, section by section."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from diodebench.extraction.lots.deviation import from_card
from diodebench.extraction.lots.grouping import by_temperature, lots_among
from diodebench.extraction.lots.statistics import Lot, lot_statistics
from diodebench.extraction.presentation import tabulation
from diodebench.extraction.presentation.export import Unfitted
from diodebench.extraction.presentation.remarks import merged_remarks, remarks
from diodebench.extraction.presentation.tabulation import Grid
from diodebench.extraction.report import curve_plots, lot_plots, run_plots
from diodebench.extraction.report.curve_plots import LARGEST_READING, MOST_CURVES, Trace
from diodebench.extraction.report.plot import Plot
from diodebench.extraction.report.run_plots import Corrections
from diodebench.extraction.report.sections import Picture, Section, Table
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value
from diodebench.extraction.spice.card import Card
from diodebench.extraction.units import format_temperature

_MOST_ROWS = 100  # this and the next three keep the report of a large batch small enough to send
_MOST_GROUPS = 6  # lots, and temperature series
_MOST_IN_FULL = 12  # fits that each get a section
_MOST_REMARKS = 30


def result_sections(fits: Sequence[Fit], against: Card | None, unfitted: Unfitted) -> Iterator[Section]:
    """The results, the most telling first."""
    curves = [fit for fit in fits if not fit.series]
    joints = [fit for fit in fits if fit.series][:_MOST_GROUPS]
    for joint in joints:
        members = {(curve.name, curve.source) for curve in joint.series}
        alone = [fit for fit in curves if (fit.name, fit.curve.source) in members]
        arrhenius = _arrhenius(alone, joint)
        yield _fit_section(joint, [*_curve_pictures(curve_plots.traces_of_series(joint)), *arrhenius])
    lots = lots_among(curves)[:_MOST_GROUPS]
    sections = [_lot_section(lot_statistics(members, against)) for members in lots]
    if len(curves) == 1:
        yield _fit_section(curves[0], _curve_pictures(curve_plots.traces_of(curves)))
    elif curves:
        overview = _overview(curves, with_curves=len(curves) > sum(len(joint.series) for joint in joints))
        yield from [overview, *sections] if len(curves) <= _MOST_IN_FULL else [*sections, overview]
    in_a_lot = {fit for members in lots for fit in members}
    if against and (alone := [fit for fit in curves if fit not in in_a_lot][:_MOST_ROWS]):
        picture = _card_picture(against, lot_plots.deviation_plot([from_card(fit, against) for fit in alone]))
        table = Table(tabulation.against_grid(alone, against))
        yield Section(f"Against {against.name}", "", [table, *picture])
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
) -> list[Section]:
    """The size of each correction, and the temperature."""
    corrected = [(fit, own) for fit, own in zip(fits, corrections or (), strict=False) if own]
    parts = {
        "corrections": _corrections(corrected),
        "temperature": _temperature(*temperature_log) if temperature_log is not None else [],
    }
    title = " and ".join(name for name, blocks in parts.items() if blocks).capitalize()
    return [Section(title, "", [*parts["corrections"], *parts["temperature"]])] if title else []


def _corrections(corrected: Sequence[tuple[Fit, Corrections]]) -> list[Table | Picture]:
    if not corrected:
        return []
    fit, own = corrected[0]
    whose = f", for {fit.name}" if len(corrected) > 1 else ""
    pictures = [
        Picture(f"{quantity}-corrections", f"The size of each correction to the {quantity}{whose}.", plot)
        for quantity, unit in (("voltage", "V"), ("current", "A"))
        if (plot := run_plots.correction_plot(fit.curve, own, unit))
    ]
    grid = _correction_grid([own for _, own in corrected])
    return [Table(grid, "The largest change to any reading."), *pictures]


def _temperature(seconds: ArrayLike, kelvin: ArrayLike) -> list[Table | Picture]:
    if not (plot := run_plots.temperature_plot(seconds, kelvin)):
        return []
    known = np.ma.masked_invalid(np.asarray(kelvin, dtype=float))
    ends = " to ".join(dict.fromkeys(map(format_temperature, (known.min(), known.max()))))
    return [Picture("temperature", f"The temperature beside the part: {ends}.", plot)]


def _fit_section(fit: Fit, pictures: Sequence[Picture], in_full: bool = True) -> Section:
    legend = "One standard deviation, as a share of the value. Terms add as squares."
    values, budget = Table(tabulation.interval_grid(fit)), Table(tabulation.budget_grid(fit), legend)
    blocks: list[Table | Picture] = [values, *pictures, budget, Table(tabulation.correlation_grid(fit))]
    told = remarks([fit], True, _MOST_REMARKS)
    told = [(kind, text) for kind, text in told if in_full or text not in fit.curve.notes]
    return Section(fit.name, tabulation.fit_caption(fit), _filled(blocks), told)


def _overview(fits: Sequence[Fit], with_curves: bool) -> Section:
    pictures = _curve_pictures(curve_plots.traces_of(fits), len(fits)) if with_curves else []
    if with_curves and len(by_temperature([fit.temperature for fit in fits])) > 1:
        pictures += _arrhenius(fits[:_MOST_ROWS], None)
    first = f" These are the first {_MOST_ROWS}." if len(fits) > _MOST_ROWS else ""
    table = Table(tabulation.fits_grid(fits[:_MOST_ROWS]), f"Values ± one standard deviation.{first}")
    blocks: list[Table | Picture] = [table, *pictures] if len(fits) <= _MOST_IN_FULL else [*pictures, table]
    return Section("Each curve", tabulation.fits_caption(fits), blocks, remarks(fits, False, _MOST_REMARKS))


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
    blocks: list[Table | Picture] = [
        Table(tabulation.spread_grid(lot), tabulation.SPREAD_LEGEND),
        Table(tabulation.deviation_grid(lot, _MOST_IN_FULL), tabulation.deviation_legend(lot, _MOST_IN_FULL)),
        *pictures,
    ]
    notes = [("Note", note) for note in lot.notes]
    return Section(f"Lot of {len(lot.parts)}", format_temperature(lot.temperature), _filled(blocks), notes)


def _unfitted_section(unfitted: Unfitted) -> Section:
    reasons = merged_remarks([(curve.name, [reason]) for curve, reason in unfitted], _MOST_REMARKS)
    traces = [t for t in curve_plots.traces_of_unfitted([curve for curve, _ in unfitted]) if t.current.any()]
    pictures = [
        Picture(f"unfitted-{scale}", f"The readings on a {scale} scale.", curve_plots.curve_plot(traces, log))
        for scale, log in (("logarithmic", True), ("linear", False))
        if traces
    ]
    title = f"No fit for {unfitted[0][0].name if len(unfitted) == 1 else f'{len(unfitted)} curves'}"
    return Section(title, "", pictures, [("Warning", reason) for reason in reasons])


def _curve_pictures(traces: Sequence[Trace], count: int = 1) -> list[Picture]:
    shown = f" Shown are {MOST_CURVES} of {count} curves." if count > MOST_CURVES else ""
    log, linear = curve_plots.curve_plot(traces, log=True), curve_plots.curve_plot(traces, log=False)
    residuals = curve_plots.residual_plot(traces)
    return [
        Picture("log", f"Readings and fit on a logarithmic scale.{shown}", log),
        Picture("linear", "Readings and fit on a linear scale.", linear),
        Picture(
            "residuals", "Residuals of the fitted points. A pattern is what the model misses.", residuals
        ),
    ]


def _arrhenius(fits: Sequence[Fit], joint: Fit | None) -> list[Picture]:
    plot = lot_plots.arrhenius_plot(fits, joint)
    caption = "Arrhenius plot. A curve fitted alone has its own n, which moves its Is."
    return [Picture("arrhenius", caption, plot)] if plot else []


def _card_picture(card: Card, plot: Plot | None) -> list[Picture]:
    caption = f"The fitted curve less that of the card {card.name}, at the same temperature."
    return [Picture("from-card", caption, plot)] if plot else []


def _filled(blocks: Sequence[Table | Picture]) -> list[Table | Picture]:
    return [block for block in blocks if isinstance(block, Picture) or block.grid.rows]


def _correction_grid(corrections: Sequence[Corrections]) -> Grid:
    def largest(name: str, unit: str) -> str:
        shifts = np.concatenate([np.ravel(own[name][unit == "A"]) for own in corrections if name in own])
        shifts = shifts[np.abs(shifts) < LARGEST_READING]
        return format_value(shifts[np.argmax(np.abs(shifts))], unit, 3) if shifts.any() else "–"

    names = dict.fromkeys(name for own in corrections for name in own)
    return Grid(("Correction", "Voltage", "Current"), [(n, largest(n, "V"), largest(n, "A")) for n in names])
