"""Measured curves that ship with the package, read as `example:NAME`."""

from dataclasses import dataclass
from importlib.resources import files

from diodebench.extraction.errors import InputError, suggestion

PREFIX = "example:"


@dataclass(frozen=True)
class Example:
    """A table as it was published, and the resistance that it was taken through."""

    file: str
    lead_resistance: float

    def read_bytes(self) -> bytes:
        return files(__name__).joinpath(self.file).read_bytes()


EXAMPLES = {"example:1n4148": Example("1n4148.csv", lead_resistance=17.319)}


def find_example(path: str) -> Example:
    if path.lower() not in EXAMPLES:
        raise InputError(f"There is no {path!r}. {suggestion(path, EXAMPLES)}")
    return EXAMPLES[path.lower()]
