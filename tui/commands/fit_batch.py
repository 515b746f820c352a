"""The fitting that `fit` does: each curve, a pool or a series, with its progress and failures."""

from collections.abc import Sequence
from dataclasses import replace

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.batch import Batch, fit_jointly, fit_many, pooled, share_terms
from diodebench.extraction.lots.grouping import series_among
from diodebench.extraction.models.catalogue import THERMAL_TERMS
from diodebench.extraction.options import FitOptions
from diodebench.extraction.presentation.remarks import merged_remarks
from diodebench.extraction.results import Fit
from diodebench.extraction.text import plain_text
from diodebench.tui.output.messages import say, say_error, warn
from diodebench.tui.output.progress import show_progress

_MAX_NAMED = 20  # failures or warnings; about a screenful
_SERIES_ONLY = {name for term in THERMAL_TERMS for name in term.names}  # one temperature cannot show them


def fit_all(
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
        curves, options = [pooled(curves)], [_joint_options(curves, options)]
    groups = _find_series(curves, series)
    alone = [_at_one_temperature(own) for own in options] if groups else options
    with show_progress(f"Fitting {len(curves)} curve{'s' * (len(curves) > 1)}") as progress:
        batch = fit_many(curves, alone, progress=progress, workers=workers)

    for group in groups:
        batch = share_terms(batch, alone, one_part=group)
    options_of = dict(zip(curves, options, strict=True))
    failed = set() if series else {curve for curve, _ in batch.unfitted}
    for group in groups:
        if len(members := [curve for curve in group if curve not in failed]) > 1:
            with show_progress("Fitting the temperature series") as progress:
                joint_options = _joint_options(members, [options_of[curve] for curve in members])
                joint = fit_jointly(members, joint_options, progress)
            batch = Batch(batch.curves + joint.curves, batch.outcomes + joint.outcomes)
    return batch


def report_failures(unfitted: Sequence[tuple[Curve, str]], fatal: bool) -> None:
    """Say why each curve has no fit: as errors if `fatal`, else as warnings."""
    tell = say_error if fatal else warn
    for curve, reason in unfitted[:_MAX_NAMED]:
        tell(plain_text(f"No fit for {curve.name}: {reason}"))
    if len(unfitted) > _MAX_NAMED:
        tell(f"{len(unfitted) - _MAX_NAMED} more curves have no fit. --json lists them all.")


def report_warnings(fits: Sequence[Fit]) -> None:
    """Print the fits' warnings on standard error, for when standard output holds only the SPICE card."""
    for line in merged_remarks([(fit.name, fit.warnings) for fit in fits], _MAX_NAMED):
        warn(line)


def _find_series(curves: Sequence[Curve], wanted: bool | None) -> list[list[Curve]]:
    if wanted is None:
        if found := series_among(curves):
            say("The temperatures differ, so the curves are also fitted together. --no-series skips that.")
        return found
    if not wanted:
        return []
    if unknown := [curve.name for curve in curves if curve.mean_temperature is None]:
        raise InputError(
            plain_text(f"--series: {unknown[0]} has no temperature. Give each file one with --temperature.")
        )
    if len({curve.mean_temperature for curve in curves}) < 2:
        raise InputError("--series needs curves at two temperatures or more. For repeats at one, use --pool.")
    return [list(curves)]


def _joint_options(curves: Sequence[Curve], options: Sequence[FitOptions]) -> FitOptions:
    """The options for the curves joined into one, with the points to keep renumbered to match."""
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
