"""Typed readings that the person took back. A run's record only grows, so a later row says so."""

from collections.abc import Iterable

from diodebench.acquisition.points import Point

TAKEN_BACK = "taken back"  # the flag of a row that cancels the last point still standing


def taking_back(point: Point) -> Point:
    """The row that cancels this point."""
    return point.marked(flags=(TAKEN_BACK,))


def standing(points: Iterable[Point]) -> list[Point]:
    """The points that were not taken back."""
    kept: list[Point] = []
    for point in points:
        if TAKEN_BACK in point.sample.flags:
            del kept[-1:]
        else:
            kept.append(point)
    return kept
