"""The flag that belongs to an option, for help texts and error messages."""

import re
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
    """Where an InputError raised inside is about these keys of a plan, name their flags instead."""
    try:
        yield
    except InputError as error:
        key, _, cause = str(error).partition(": ")
        if key in keys:  # the cause may quote the user's text, which must stay as it is
            raise InputError(f"{flag_for(key)}: {cause}") from None
        if key.partition(" ")[0] in keys:  # two that do not go together
            raise InputError(
                re.sub(rf"\b({'|'.join(keys)})\b", lambda m: flag_for(m[0]), str(error))
            ) from None
        raise
