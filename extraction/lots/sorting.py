"""A lot sorted: checked against limits, and those that pass matched."""

from collections.abc import Sequence
from dataclasses import dataclass

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.limits import CheckedPart, Limit, check_limits
from diodebench.extraction.lots.matching import Matching, match_parts
from diodebench.extraction.options import FitOptions, Progress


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
    passed = [part.curve for part in checked if part.passed] if limits else curves
    try:
        return Sorting(curves, checked, match_parts(passed, at, size, drift=drift, progress=progress))
    except InputError as error:
        if not limits:
            raise
        too_few = f"Too few parts pass for a group of {size}." * (len(curves) >= size)
        return Sorting(curves, checked, no_groups=str(error) if len(passed) >= size else too_few)
