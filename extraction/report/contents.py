"""What a report holds, section by section."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from diodebench.extraction.barriers.analysis import barrier_analyses
from diodebench.extraction.lots.deviation import from_card
from diodebench.extraction.lots.grouping import by_temperature, is_lit, lots_among, members_of
from diodebench.extraction.lots.matching import Matching
from diodebench.extraction.lots.sorting import Sorting
from diodebench.extraction.lots.statistics import Lot, lot_statistics
from diodebench.extraction.presentation import figures, sorting, tabulation
from diodebench.extraction.presentation.export import Unfitted
from diodebench.extraction.presentation.grid import Grid
from diodebench.extraction.presentation.remarks import merged_remarks, reading_remarks, remarks
from diodebench.extraction.presentation.verdict import verdict
from diodebench.extraction.report import curve_plots, lot_plots, run_plots
from diodebench.extraction.report.barriers import barrier_section
from diodebench.extraction.report.curve_plots import LARGEST_READING
from diodebench.extraction.report.method_plots import method_pictures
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
_CELL_PICTURES = 2  # the linear curve and the power curve, with which a cell's section opens


def result_sections(
    fits: Sequence[Fit], against: Card | None, unfitted: Unfitted, found: Sorting | None = None
) -> Iterator[Section]:
    """The results, the most telling first."""
    yield from _sorting_sections(found)
    if found and not fits and (told := reading_remarks(found.curves, _MOST_REMARKS)):
        yield Section("The readings", remarks=told)
    curves = [fit for fit in fits if not fit.series]
    joints = [fit for fit in fits if fit.series][:_MOST_GROUPS]
    for joint in joints:
        arrhenius = _arrhenius(members_of(joint, curves), joint)
        yield _fit_section(joint, [*_curve_pictures([joint]), *arrhenius])
    yield from map(barrier_section, barrier_analyses(fits)[:_MOST_GROUPS])
    lots = lots_among(curves)[:_MOST_GROUPS]
    with_pairs = not (found and found.matching)
    sections = [
        each for members in lots for each in _lot_sections(lot_statistics(members, against), with_pairs)
    ]
    if len(curves) == 1:
        yield _fit_section(curves[0], _curve_pictures(curves))
    elif curves:
        overview = _overview(curves, with_curves=len(curves) > sum(len(joint.series) for joint in joints))
        yield from [overview, *sections] if len(curves) <= _MOST_IN_FULL else [*sections, overview]
    in_a_lot = {fit for members in lots for fit in members}
    if against and (alone := [fit for fit in curves if fit not in in_a_lot][:_MOST_ROWS]):
        picture = _card_picture(against, lot_plots.deviation_plot([from_card(fit, against) for fit in alone]))
        table = Table(tabulation.against_grid(alone, against))
        yield Section(f"Against {against.name}", "", [table, *picture], _card_notes(against))
    if unfitted:
        yield _unfitted_section(unfitted)


def part_sections(fits: Sequence[Fit]) -> list[Section]:
    """Each of a few fits in full."""
    curves = [fit for fit in fits if not fit.series]
    return [_fit_section(fit, [], in_full=False) for fit in curves if 1 < len(curves) <= _MOST_IN_FULL]


def _sorting_sections(found: Sorting | None) -> Iterator[Section]:
    """Which parts pass their limits, and which match."""
    if found and (parts := found.checked):
        table = Table(sorting.limits_grid(parts, _MOST_ROWS), sorting.limits_legend(parts, _MOST_ROWS))
        yield Section(
            "Limits", "", [table], sorting.limits_remarks(parts), verdict=sorting.limits_verdict(parts)
        )
    if found and found.matching:
        yield _matching_section(found.matching)


def _matching_section(matching: Matching) -> Section:
    table = Table(sorting.matching_grid(matching, _MOST_ROWS), sorting.matching_legend(matching, _MOST_ROWS))
    plot = lot_plots.matching_plot(matching)
    pictures = [Picture("matching", "How far apart the best-matched parts are.", plot)] if plot else []
    told = sorting.matching_remarks(matching)
    return Section("Matching", "", [table, *pictures], told, verdict=sorting.matching_verdict(matching))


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
    return [Table(grid, "The most that each correction for the bench changed any reading."), *pictures]


def _temperature(seconds: ArrayLike, kelvin: ArrayLike) -> list[Table | Picture]:
    if not (plot := run_plots.temperature_plot(seconds, kelvin)):
        return []
    known = np.ma.masked_invalid(np.asarray(kelvin, dtype=float))
    ends = " to ".join(dict.fromkeys(map(format_temperature, (known.min(), known.max()))))
    return [Picture("temperature", f"The temperature beside the part: {ends}.", plot)]


def _fit_section(fit: Fit, pictures: Sequence[Picture], in_full: bool = True) -> Section:
    values, budget = (
        Table(tabulation.interval_grid(fit)),
        Table(tabulation.budget_grid(fit), tabulation.BUDGET_LEGEND),
    )
    grids = figures.figure_grids(fit)
    measured = [Table(grid, figures.legend(fit) * (grid is grids[-1])) for grid in grids]
    leading = _CELL_PICTURES * is_lit(fit)
    blocks: list[Table | Picture] = [*pictures[:leading], *measured, values, *pictures[leading:]]
    blocks += [
        *method_pictures(fit),
        budget,
        Table(tabulation.correlation_grid(fit), tabulation.CORRELATION_LEGEND),
    ]
    told = remarks([fit], True, _MOST_REMARKS)
    told = [(kind, text) for kind, text in told if in_full or text not in fit.curve.notes]
    return Section(fit.name, tabulation.fit_caption(fit), _filled(blocks), told, verdict=verdict(fit))


def _overview(fits: Sequence[Fit], with_curves: bool) -> Section:
    pictures = _curve_pictures(fits) if with_curves else []
    if with_curves and len(by_temperature([fit.temperature for fit in fits])) > 1:
        pictures += _arrhenius(fits[:_MOST_ROWS], None)
    first = f" These are the first {_MOST_ROWS}." if len(fits) > _MOST_ROWS else ""
    table = Table(tabulation.fits_grid(fits[:_MOST_ROWS]), tabulation.fits_legend(fits) + first)
    tables = [Table(figures.figures_grid(fits[:_MOST_ROWS]), figures.LEGEND), table]
    leading = len(pictures) if len(fits) > _MOST_IN_FULL else _CELL_PICTURES * all(map(is_lit, fits))
    blocks = _filled([*pictures[:leading], *tables, *pictures[leading:]])
    return Section("Each curve", tabulation.fits_caption(fits), blocks, remarks(fits, False, _MOST_REMARKS))


def _lot_sections(lot: Lot, with_pairs: bool) -> Iterator[Section]:
    partners = sorting.partners(lot.pairs) if lot.pairs else {}
    outlying = [bool(part.outlying) for part in lot.parts]
    pictures = []
    if plot := lot_plots.deviation_plot([part.from_mean for part in lot.parts], outlying):
        caption = "How far each part's fitted curve lies from the lot's mean curve."
        pictures.append(Picture("from-mean", caption + curve_plots.shading_note(len(lot.parts)), plot))
    if lot.against:
        plot = lot_plots.deviation_plot([part.from_card for part in lot.parts], outlying)
        pictures += _card_picture(lot.against, plot)
    for name in [name for name in ("Is", "n", "Rs", "Pmax") if name in lot.statistics]:
        pictures.append(Picture(f"spread-{name}", f"The spread of {name}.", lot_plots.spread_plot(lot, name)))
    shown = len(lot.parts) if len(lot.parts) <= curve_plots.MOST_CURVES else _MOST_IN_FULL
    blocks: list[Table | Picture] = [
        Table(tabulation.spread_grid(lot), tabulation.SPREAD_LEGEND),
        Table(tabulation.deviation_grid(lot, shown, partners), tabulation.deviation_legend(lot, shown)),
        *pictures,
    ]
    notes = [*(("Note", note) for note in lot.notes), *_card_notes(lot.against)]
    yield Section(f"Lot of {len(lot.parts)}", format_temperature(lot.temperature), _filled(blocks), notes)
    if lot.pairs and with_pairs:
        yield _matching_section(lot.pairs)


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


def _curve_pictures(fits: Sequence[Fit]) -> list[Picture]:
    """Of single curves, or of one joint fit. Lit cells lead with a linear scale, diodes with a log one."""
    traces = curve_plots.traces_of_series(fits[0]) if fits[0].series else curve_plots.traces_of(fits)
    if all(map(figures.from_data_sheet, fits)):
        given = curve_plots.curve_plot([*map(curve_plots.as_given, traces)], log=True)
        return [Picture("log", "The model, and the forward figures that it was made from.", given)]
    count = len(fits[0].series or fits)
    shown = f" Shown are {len(traces)} of {count} curves." if count > len(traces) else ""
    shown += curve_plots.shading_note(len(fits))
    lit = all(map(is_lit, fits))
    shown += " It dips where the current changes its sign." * lit
    near = [curve_plots.giving_power(trace) for trace in traces] if lit else traces
    log = Picture(
        "log", f"Readings and fit on a logarithmic scale.{shown}", curve_plots.curve_plot(traces, True)
    )
    linear = Picture("linear", "Readings and fit on a linear scale.", curve_plots.curve_plot(near, False))
    caption = (
        "How far each reading is from the fit. Random scatter is noise; a pattern is what the model misses."
    )
    residuals = Picture("residuals", caption, curve_plots.residual_plot(traces))
    if lit:
        return [
            linear,
            Picture("power", "The power that the cell gives.", curve_plots.power_plot(near)),
            log,
            residuals,
        ]
    caption = "n from the slope of the readings at each voltage. A leak or the series resistance raises it."
    ideality = [Picture("ideality", caption, plot)] if (plot := curve_plots.ideality_plot(fits)) else []
    return [log, linear, residuals, *ideality]


def _arrhenius(fits: Sequence[Fit], joint: Fit | None) -> list[Picture]:
    plot = lot_plots.arrhenius_plot(fits, joint)
    caption = (
        "Is against temperature (Arrhenius plot); cold is on the right. Each curve's own n shifts its Is."
    )
    return [Picture("arrhenius", caption, plot)] if plot else []


def _card_notes(card: Card | None) -> list[tuple[str, str]]:
    return [("Warning", note) for note in card.notes] if card else []


def _card_picture(card: Card, plot: Plot | None) -> list[Picture]:
    caption = f"How far the fit lies from the SPICE model {card.name}, at the same temperature."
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
