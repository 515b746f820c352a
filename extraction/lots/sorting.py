"""A lot sorted: checked against limits, and those that pass matched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.grouping import one_for_each_part
from diodebench.extraction.lots.limits import CheckedPart, Limit, check_limits
from diodebench.extraction.lots.matching import Matching, match_parts
from diodebench.extraction.options import FitOptions, Progress

_COUNTS_ONCE = "A part that was measured several times counts once, so that it is not matched with itself."


@dataclass(frozen=True, eq=False)
class Sorting:
    """What came of it. With no limits, nothing is checked."""

    curves: Sequence[Curve]
    checked: Sequence[CheckedPart] = ()
    matching: Matching | None = None
    no_groups: str = ""  # why the parts that passed could not be matched

    @property
    def all_passed(self) -> bool:
        return all(part.passed for part in self.checked)


def sort_parts(
    curves: Sequence[Curve],
    at: Sequence[float],
    size: int,
    limits: Sequence[Limit],
    options: FitOptions,
    *,
    drift: float | None = None,
    progress: Progress | None = None,
) -> Sorting:
    """`check_limits`, then `match_parts`. With limits, too few parts for a group is no error."""
    checked = check_limits(curves, limits, options) if limits else []
    parts, failed = one_for_each_part(curves), {part.curve for part in checked if not part.passed}
    passed = [curve for curve in parts if curve not in failed]
    notes = [_COUNTS_ONCE] * (len(parts) < len(curves))
    try:
        matching = match_parts(passed, at, size, drift=drift, progress=progress)
    except InputError as error:
        if not limits:
            raise InputError(" ".join([str(error), *notes])) from None
        too_few = f"Too few parts pass for a group of {size}." * (len(parts) >= size)
        return Sorting(curves, checked, no_groups=str(error) if len(passed) >= size else too_few)
    return Sorting(curves, checked, replace(matching, notes=(*matching.notes, *notes)))
