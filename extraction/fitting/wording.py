"""Phrases that notes and warnings share."""

from collections.abc import Sequence

INSEPARABLE = "At one temperature the barrier and the Richardson constant cannot be separated"


def listed(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
