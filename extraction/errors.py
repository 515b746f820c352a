"""Errors whose messages are meant for the user: each names the cause and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or value cannot be used as given."""


class FitError(Exception):
    """A curve has no usable fit."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The cure for a mistyped name: the nearest valid one, or else all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    holding = [choice for choice in by_lower if len(word) > 3 and word.lower() in choice]
    if nearest := get_close_matches(word.lower(), holding or by_lower, n=1, cutoff=0 if holding else 0.6):
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    return f"Choose from: {', '.join(by_lower.values())}."
