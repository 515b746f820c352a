"""Many curves fitted at once: on every core where that pays, and past the curves that have no fit."""

import math
import re
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.preprocess.concatenate import concatenate
from diodebench.extraction.lots.common_terms import with_common_terms
from diodebench.extraction.lots.grouping import by_temperature, part_name
from diodebench.extraction.methods.fit import fit, fit_series
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_temperature

_TRIAL = 0.3  # s of fitting here, from which the time for the rest is judged
_WORTH_SHARING = 5.0  # s of work left; starting a worker costs one or two
_CHUNK = 0.25  # s of work that a worker takes at a time

Job = tuple[Curve, FitOptions]
Outcome = Fit | FitError | InputError


@dataclass(frozen=True, eq=False)
class Batch:
    """Each curve and what came of it, in the order given."""

    curves: tuple[Curve, ...]
    outcomes: tuple[Outcome, ...]

    @property
    def fits(self) -> list[Fit]:
        return [outcome for outcome in self.outcomes if isinstance(outcome, Fit)]

    @property
    def unfitted(self) -> list[tuple[Curve, str]]:
        """The curves that have no fit, each with the reason."""
        pairs = zip(self.curves, self.outcomes, strict=True)
        return [(curve, reason_without_name(curve, why)) for curve, why in pairs if not isinstance(why, Fit)]


def fit_many(
    curves: Sequence[Curve],
    options: FitOptions | Sequence[FitOptions] | None = None,
    *,
    progress: Progress | None = None,
    workers: int | None = None,
) -> Batch:
    """Fit each curve. One that fails does not stop the rest, and like parts get one set of terms.

    Parameters
    ----------
    curves : sequence of Curve
    options : FitOptions or a sequence of them, optional
        The same for all curves, or one for each.
    progress : callable, optional
        Called with the fraction done. It may raise to interrupt.
    workers : int, optional
        Processes that share a batch of more than a few seconds; by default one a core.

    Returns
    -------
    Batch
        Each curve's fit, or the reason that it has none.

    Raises
    ------
    InputError
        If the options suit no curve.
    """
    each = options if isinstance(options, Sequence) else [options or FitOptions()] * len(curves)
    jobs = list(zip(curves, each, strict=True))
    outcomes: list[Outcome] = []

    def report(more: float) -> None:
        if progress:
            progress((len(outcomes) + more) / len(jobs))

    spent = 0.0
    for timed, job in enumerate(jobs):
        started = time.process_time()
        outcomes.append(_attempt(job, report))
        report(0)
        spent += time.process_time() - started if timed else 0.0  # the first also pays for imports
        rest = jobs[len(outcomes) :] if workers != 1 and spent > _TRIAL else []
        if len(rest) > 1 and spent / timed * len(rest) > _WORTH_SHARING:
            from diodebench.extraction.lots.parallel import in_parallel

            outcomes.extend(in_parallel(_attempt, rest, math.ceil(_CHUNK * timed / spent), workers, report))
            break
    refusals = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    if refusals and len(refusals) == len(outcomes):
        raise refusals[0]
    return share_terms(Batch(tuple(curves), tuple(outcomes)), each)


def share_terms(batch: Batch, options: Sequence[FitOptions], one_part: Collection[Curve] = ()) -> Batch:
    """The batch with one set of terms for like parts, or for one part's curves. Each has its options."""
    fits = {
        at: outcome
        for at, outcome in enumerate(batch.outcomes)
        if isinstance(outcome, Fit) and (not one_part or batch.curves[at] in one_part)
    }
    refitted = with_common_terms(list(fits.values()), [options[at] for at in fits], one_part=bool(one_part))
    outcomes = dict(enumerate(batch.outcomes)) | dict(zip(fits, refitted, strict=True))
    return Batch(batch.curves, tuple(outcomes.values()))


def fit_jointly(curves: Sequence[Curve], options: FitOptions, progress: Progress | None = None) -> Batch:
    """The one fit of a temperature series, named after the part where the curves' names agree on it."""
    parts = {part_name(curve) for curve in curves}
    part = parts.pop() if len(parts) == 1 else ""
    try:
        joint = fit_series(curves, options, progress=progress)
    except (FitError, InputError) as error:
        return Batch((Curve(np.empty(0), np.empty(0), name=f"{part} temperature series".strip()),), (error,))
    curve = replace(joint.curve, name=f"{part or 'Series'}, {joint.name}")
    return Batch((curve,), (replace(joint, curve=curve),))


def pooled(curves: Sequence[Curve]) -> Curve:
    """Repeats of one curve as a single curve."""
    kelvin = [known for curve in curves if (known := curve.mean_temperature) is not None]
    if len(by_temperature(kelvin)) > 1:
        raise InputError(
            f"Curves taken from {format_temperature(min(kelvin))} to {format_temperature(max(kelvin))} "
            "are no repeats of one curve. Fit them as a temperature series."
        )
    stems = {re.sub(r"[\W\d_]+$", "", curve.name) for curve in curves}
    stem = stems.pop() if len(stems) == 1 else ""
    return concatenate(curves, f"{stem} ({len(curves)} pooled)" if stem else f"{len(curves)} curves pooled")


def reason_without_name(curve: Curve, error: Exception) -> str:
    """An error's message, without the curve's name that it may begin with."""
    name = re.compile(rf"^{re.escape(curve.name)}(: | (?=[a-z]))")
    reason = name.sub(lambda match: "It " * (match[1] == " "), str(error))
    return reason[:1].upper() + reason[1:] if reason[1:2].islower() else reason


def _attempt(job: Job, progress: Progress | None = None) -> Outcome:
    try:
        result = fit(*job, progress=progress)
        _ = result.figures  # worked out here, where a failure is caught and the time is counted
        return result
    except (FitError, InputError) as error:
        return error.with_traceback(None)  # which would hold the failed fit's arrays
    except (ArithmeticError, ValueError) as error:  # numpy's and scipy's, on a curve that nobody foresaw
        return FitError(f"The calculation broke down ({error}). Check the curve's columns and units.")
