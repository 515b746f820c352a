"""Let the keys, table names and keywords of a bench file or a plan be written in any case."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from diodebench.extraction.errors import InputError

_NAMES = ("model", "backend")  # keys that take a name from a list of ours, all in lower case


def in_lower_case(values: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """A file's values, with its keys and the keywords of `model` in lower case. Other text is untouched.

    Raises InputError where two keys differ only in case, since one of them would be lost.
    """
    respelled: dict[str, Any] = {}
    for written, value in values.items():
        key = written.lower()
        if key in respelled:
            both = " and as ".join(each for each in values if each.lower() == key)
            raise InputError(f"{key} is given twice, as {both}. Keep one, or spell both alike.")
        field = model.model_fields.get(key)
        respelled[key] = _respelled(key, value, list(_choices(field.annotation))) if field else value
    return respelled


def _respelled(key: str, value: Any, choices: list[Any]) -> Any:
    if isinstance(value, list):
        return [_respelled(key, each, choices) for each in value]
    if isinstance(value, dict):
        tables = (each for each in choices if isinstance(each, type) and issubclass(each, BaseModel))
        return in_lower_case(value, table) if (table := next(tables, None)) else value
    if not isinstance(value, str):
        return value
    simulated = key == "bench" and value.lower().startswith("sim:")
    return value.lower() if key in _NAMES or simulated or value.lower() in choices else value


def _choices(annotation: Any) -> Iterator[Any]:
    """The types and literal values anywhere within an annotation."""
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    elif inner := get_args(annotation):
        for each in inner:
            yield from _choices(each)
    else:
        yield annotation
