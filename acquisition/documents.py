"""Checked, frozen pydantic models, and the TOML files that hold them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import tomlkit
from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError, model_validator
from tomlkit.exceptions import TOMLKitError

from diodebench.acquisition.keywords import in_lower_case
from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.text import decode, encoding_notes, find_encoding

FORMAT = 1  # of bench files, plans, calibrations and run folders


class StrictModel(BaseModel):
    """Values that are checked when made. A wrong value or an unknown key raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    _notes: tuple[str, ...] = PrivateAttr(())

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f"There is no key {key!r}. {suggestion(key, cls.model_fields)}")
        return values

    def __eq__(self, other: object) -> bool:
        """By the values alone, whatever was assumed in reading them."""
        return type(other) is type(self) and dict(self) == dict(other)

    def written(self) -> dict[str, Any]:
        """What differs from the defaults, as a person would type it."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def but(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return type(self)(**{**self.written(), **changes})

    @classmethod
    def from_toml(cls, text: str, origin: str) -> Self:
        try:
            values = _parse(text)
        except (TOMLKitError, RecursionError) as error:
            raise InputError(
                f"{origin} is not valid TOML: {error}. "
                'Text and quantities need straight quotes, as in max_current = "50 mA", '
                "and a path with backslashes needs single quotes."
            ) from None
        with _about(origin):
            values = in_lower_case(values, cls)
        check_format(values.pop("format", FORMAT), origin)
        with _about(origin):
            return cls(**values)

    @classmethod
    def from_file(cls, path: Path, what: str) -> Self:
        document = cls.from_toml(read_document(path, what), str(path))
        guessed = encoding_notes(find_encoding(path.read_bytes()), "save it as UTF-8 to be sure")
        document._notes = tuple(f"{path}: {note}" for note in guessed)
        return document

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading its file."""
        return self._notes

    def to_toml(self) -> str:
        return tomlkit.dumps({"format": FORMAT, **self.written()})


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomlkit.parse(text).unwrap()
    except TOMLKitError:  # text pasted from a web page may bring no-break spaces and a code fence along
        return tomlkit.parse(re.sub("(?m)^```.*", "", text).replace("\xa0", " ")).unwrap()


@contextmanager
def _about(origin: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def check_format(version: object, origin: str) -> None:
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{origin}: the format is {version!r}. Write format = {FORMAT}, or leave it out.")
    if version > FORMAT:
        raise InputError(
            f"{origin} is in format {version}, and this diodebench reads up to {FORMAT}. Upgrade diodebench."
        )


def read_document(path: Path, what: str, limit: int = 10_000_000) -> str:
    if not path.is_file():
        raise InputError(f"There is no {what} at {path}. Check the path.")
    if path.stat().st_size > limit:
        raise InputError(f"{path} is too large to be a {what}. Check the path.")
    return decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n")


def local_time(when: datetime | float) -> datetime:
    """A moment, or seconds since 1970, in this computer's time zone.

    In UTC where the system cannot say: Windows knows no zone in or before the first day of 1970, where a
    replay's clock starts.
    """
    moment = when if isinstance(when, datetime) else datetime.fromtimestamp(when, UTC)
    try:
        return moment.astimezone()
    except (OSError, OverflowError):
        return moment


def _explain(error: ValidationError) -> str:
    problem: Mapping[str, Any] = error.errors()[0]
    place = " ".join(str(key + 1 if isinstance(key, int) else key) for key in problem["loc"])
    match problem["type"]:
        case "missing":
            return f"{place} is missing. Add it."
        case "value_error":
            text = str(problem["ctx"]["error"])
        case "model_type":
            text = "This must be a table: a name in square brackets, with its keys on the lines below."
        case "string_too_short":
            text = "It is empty. Fill it in, or leave it out."
        case "tuple_type":
            text = "This must be a list: [a, b], or tables in double square brackets."
        case _:
            text = f"{problem['msg'].replace('Input', 'It')}, but is {problem['input']!r}."
    return f"{place}: {text}" if place else text
