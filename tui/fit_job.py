"""The steps of the `fit` command, with the progress and the failures that each has to tell of."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar

from diodebench.extraction.batch import Batch, Progress, fit_jointly, fit_many, pooled
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.fitting.setup_errors import with_setup_errors
from diodebench.extraction.grouping import series_among
from diodebench.extraction.options import FitOptions
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.results import Fit
from diodebench.extraction.text import plain_text
from diodebench.tui.commands.inputs import load_curves
from diodebench.tui.outcome import complain, explain, messages, say, warn

_QUIET = 1.0  # s before a step shows its progress
_LINE_EVERY = 3.0  # s between lines of progress, where there is no terminal for a bar
_MOST_NAMED = 20
_SERIES_ONLY = ("EG", "XTI", "TRS1")


@dataclass
class Loaded:
    """What the paths held."""

    curves: list[Curve] = field(default_factory=list)
    unread: list[tuple[Curve, str]] = field(default_factory=list)  # an empty curve for each bad file
    runs: dict[str, int] = field(default_factory=dict)  # each run folder, and the index of its first curve


def load(paths: Sequence[str], reading: ReadOptions) -> Loaded:
    """Read every path that can be read, and name the others."""
    loaded = Loaded()
    with progress_of(f"Reading {len(paths)} files") as progress:
        for done, path in enumerate(paths, 1):
            try:
                curves = load_curves([path], reading)
            except (InputError, OSError) as error:
                if len(paths) == 1 or not (explained := explain(error)):
                    raise
                complain(plain_text(explained[0]))
                loaded.unread.append(
                    (Curve(np.empty(0), np.empty(0), name=Path(path).name, source=path), explained[0])
                )
                continue
            if Path(path, "run.json").is_file():
                loaded.runs[path] = len(loaded.curves)
            loaded.curves += curves
            progress(done / len(paths))
    return loaded


def prepared(
    curves: Sequence[Curve], setup_errors: Mapping[str, float], excluded: Sequence[frozenset[int]]
) -> list[Curve]:
    """The curves with the user's error model and exclusions."""
    flagged = [
        replace(curve, flags={**curve.flags, **dict.fromkeys(own, "left out by request")}) if own else curve
        for curve, own in zip(curves, excluded, strict=True)
    ]
    return [with_setup_errors(curve, **setup_errors) for curve in flagged] if setup_errors else flagged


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


def run_details(loaded: Loaded, batch: Batch) -> dict[str, Any]:
    """What the run folders add to a report: their instruments, corrections and temperature log."""
    if not loaded.runs:
        return {}
    from diodebench.acquisition import open_run

    details = {path: open_run(Path(path)).report_details() for path in loaded.runs}
    corrections = {
        loaded.runs[path] + offset: own
        for path, found in details.items()
        for offset, own in enumerate(found.get("corrections") or ())
    }
    first, *others = details.values()
    return {
        "sections": [
            (f"{title}: {Path(path).resolve().name}" if others else title, facts)
            for path, found in list(details.items())[:_MOST_NAMED]
            for title, facts in found.get("sections", ())
        ],
        "temperature_log": None if others else first.get("temperature_log"),
        "corrections": [
            corrections.get(at, {}) if len(batch.curves) >= len(loaded.curves) else {}  # not of a pool
            for at, outcome in enumerate(batch.outcomes)
            if isinstance(outcome, Fit)
        ],
    }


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
