"""The fitting that `fit` does: each curve, a pool or a series, with its progress and failures."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.batch import Batch, fit_jointly, fit_many, pooled
from diodebench.extraction.lots.grouping import series_among
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.presentation.remarks import merged_remarks
from diodebench.extraction.results import Fit
from diodebench.extraction.text import plain_text
from diodebench.tui.outcome import complain, messages, say, warn

_QUIET = 1.0  # s before a step shows its progress
_LINE_EVERY = 3.0  # s between lines of progress, where there is no terminal for a bar
_MOST_NAMED = 20
_SERIES_ONLY = ("EG", "XTI", "TRS1")


def run(
    curves: Sequence[Curve],
    options: Sequence[FitOptions],
    pool: bool,
    series: bool | None,
    workers: int | None,
) -> Batch:
    """Each curve's fit, then the joint fit of each temperature series; or the one fit of a pool."""
    if not curves:
        return Batch((), ())
    if pool:
        curves, options = [pooled(curves)], [_joined(curves, options)]
    groups = _series(curves, series)
    alone = [_at_one_temperature(own) for own in options] if groups else options
    with progress_of(f"Fitting {len(curves)} curve{'s' * (len(curves) > 1)}") as progress:
        batch = fit_many(curves, alone, progress=progress, workers=workers)

    options_of = dict(zip(curves, options, strict=True))
    failed = set() if series else {curve for curve, _ in batch.unfitted}
    for group in groups:
        if len(members := [curve for curve in group if curve not in failed]) > 1:
            with progress_of("Fitting the temperature series") as progress:
                joint = fit_jointly(members, _joined(members, [options_of[c] for c in members]), progress)
            batch = Batch(batch.curves + joint.curves, batch.outcomes + joint.outcomes)
    return batch


def name_failures(unfitted: Sequence[tuple[Curve, str]], fatal: bool) -> None:
    tell = complain if fatal else warn
    for curve, reason in unfitted[:_MOST_NAMED]:
        tell(plain_text(f"No fit for {curve.name}: {reason}"))
    if len(unfitted) > _MOST_NAMED:
        tell(f"{len(unfitted) - _MOST_NAMED} more curves have no fit. --json lists them all.")


def name_doubts(fits: Sequence[Fit]) -> None:
    """The warnings, for when standard output has no room for them."""
    for line in merged_remarks([(fit.name, fit.warnings) for fit in fits], _MOST_NAMED):
        warn(line)


@contextmanager
def progress_of(title: str) -> Iterator[Progress]:
    """A bar on a terminal and a line now and then elsewhere; nothing for a step that is soon over."""
    columns = TextColumn(title), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = ProgressBar(*columns, console=messages, transient=True, redirect_stdout=False)
    task = bar.add_task(title, total=1)
    due = time.monotonic() + _QUIET

    def progress(fraction: float) -> None:
        nonlocal due
        bar.update(task, completed=fraction)
        if time.monotonic() < due or fraction >= 1:
            return
        due = time.monotonic() + _LINE_EVERY
        if messages.is_interactive:
            bar.start()
        else:
            say(f"{title}: {fraction:.0%}")

    try:
        yield progress
    finally:
        if bar.live.is_started:
            bar.stop()


def _series(curves: Sequence[Curve], wanted: bool | None) -> list[list[Curve]]:
    if wanted is None:
        if found := series_among(curves):
            say("The temperatures differ, so the curves are also fitted as a series. --no-series declines.")
        return found
    if not wanted:
        return []
    if unknown := [curve.name for curve in curves if curve.mean_temperature is None]:
        raise InputError(
            plain_text(f"--series: {unknown[0]} has no temperature. Give the file a column of temperatures.")
        )
    if len({curve.mean_temperature for curve in curves}) < 2:
        raise InputError("--series needs curves at two temperatures or more. For repeats at one, use --pool.")
    return [list(curves)]


def _joined(curves: Sequence[Curve], options: Sequence[FitOptions]) -> FitOptions:
    """The options for curves laid end to end, along which the kept points are renumbered."""
    keep: set[int] = set()
    start = 0
    for curve, own in zip(curves, options, strict=True):
        keep.update(start + index for index in own.keep)
        start += len(curve)
    return replace(options[0], keep=frozenset(keep))


def _at_one_temperature(options: FitOptions) -> FitOptions:
    return replace(
        options,
        fixed={name: value for name, value in options.fixed.items() if name not in _SERIES_ONLY},
        bounds={name: limits for name, limits in options.bounds.items() if name not in _SERIES_ONLY},
    )
