"""The one error that the simulators raise."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import TypeVar

T = TypeVar("T")


class SimulationError(ValueError):
    """A simulated bench cannot be set up as asked. The message names the cause and the cure."""


def look_up(table: Mapping[str, T], name: str, kind: str) -> T:
    """The entry for a name that a person typed, in any letter case."""
    key = name.strip().lower()
    if key in table:
        return table[key]
    guess = "".join(f" Did you mean {near!r}?" for near in get_close_matches(key, table, n=1))
    raise SimulationError(f"There is no simulated {kind} {name!r}.{guess} Choose from: {', '.join(table)}.")
