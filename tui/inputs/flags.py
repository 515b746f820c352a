"""The flag that belongs to an option, for help texts and error messages."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from diodebench.extraction.errors import InputError


def flag_for(name: str) -> str:
    """`lead_resistance` gives `--lead-resistance`."""
    return "--" + name.replace("_", "-")


@contextmanager
def errors_about(flag: str) -> Iterator[None]:
    """Put the flag in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


@contextmanager
def keys_as_flags(keys: Collection[str]) -> Iterator[None]:
    """Where an InputError raised inside begins with one of these keys, put its flag in its place."""
    try:
        yield
    except InputError as error:
        key, _, cause = str(error).partition(": ")
        raise InputError(f"{flag_for(key)}: {cause}" if key in keys else str(error)) from None
