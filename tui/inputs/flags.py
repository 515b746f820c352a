"""The flag that belongs to an option, for help texts and error messages."""

from collections.abc import Iterator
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
