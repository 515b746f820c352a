"""Load curves from files and run folders, and parse the options for reading them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import FROM_NAME, ReadOptions
from diodebench.tui.inputs.flags import errors_about, flag_for

if TYPE_CHECKING:
    from diodebench.extraction.curve import Curve

_SI_UNITS = {"lead_resistance": "ohm", "shunt": "ohm", "area": "m2"}
_BETWEEN_TEMPERATURES = re.compile(r"[,;]|(?<=[CKFckf])\s+(?=[-+\d])")


def parse_read_options(**typed: str | None) -> ReadOptions:
    """ReadOptions from text as it was typed, such as `temperature="19C"`. Blanks are ignored."""
    from diodebench.extraction.units import parse_quantity, parse_temperature

    values: dict[str, Any] = {name: text.strip() for name, text in typed.items() if text and text.strip()}
    for name, text in values.items():
        with errors_about(flag_for(name)):
            if name == "temperature":
                values[name] = (
                    FROM_NAME if text.lower().replace("_", "-") == FROM_NAME else parse_temperature(text)
                )
            elif name == "area" and text.replace(".", "").isdigit():
                raise InputError(f"The area {text!r} has no unit. Write {text}mm2 or {text}cm2.")
            elif name in _SI_UNITS:
                values[name] = parse_quantity(text, _SI_UNITS[name])
    return ReadOptions(**values)


def parse_options_for(
    paths: Sequence[str], temperature: Sequence[str] | None, **typed: str | None
) -> ReadOptions:
    """As `parse_read_options`, where `--temperature` may be repeated, or be a list: one for each path."""
    options = parse_read_options(**typed)
    texts = [text for each in temperature or () for text in _BETWEEN_TEMPERATURES.split(each) if text.strip()]
    given = [parse_read_options(temperature=text).temperature for text in texts]
    if len(given) < 2 or set(given) == {FROM_NAME}:
        return replace(options, temperature=given[0] if given else None)
    kelvins = [each for each in given if isinstance(each, float)]
    if len(kelvins) < len(given):
        raise InputError(
            f"--temperature {FROM_NAME} is for all the files. Give it alone, or give each its own."
        )
    if len(kelvins) != len(paths):
        raise InputError(
            f"--temperature: {len(kelvins)} temperatures for {len(paths)} file{'s' * (len(paths) > 1)}. "
            f"Give one for all the files, one for each in their order, or {FROM_NAME}."
        )
    each: dict[str, float] = {}
    for path, kelvin in zip(paths, kelvins, strict=True):
        if each.setdefault(path, kelvin) != kelvin:
            raise InputError(f"--temperature: {path} is given twice, at two temperatures. Check the paths.")
    return replace(options, temperature=each)


def is_run_folder(path: str | Path) -> bool:
    return Path(path, "run.json").is_file()


def load_curves(paths: Iterable[str | Path], options: ReadOptions) -> list["Curve"]:
    """The curves of files and run folders, in the order given."""
    from diodebench.extraction.reading.conditions import with_conditions
    from diodebench.extraction.reading.files import read_curves

    curves = []
    for path in paths:
        if is_run_folder(path):
            from diodebench.acquisition import open_run

            curves += [with_conditions(curve, options) for curve in open_run(Path(path)).curves()]
        else:
            curves += read_curves(path, options)
    return curves


def with_distinct_names(curves: Sequence["Curve"]) -> list["Curve"]:
    """Where curves from several sources share a name, prefix it with that of the file or its folder."""
    names = Counter(name for name, _ in {(curve.name, curve.source) for curve in curves})

    def renamed(curve: "Curve") -> "Curve":
        source = Path(curve.source).resolve()
        prefix = source.parent.name if source.stem == curve.name else source.stem
        return replace(curve, name=f"{prefix}/{curve.name}")

    return [renamed(curve) if names[curve.name] > 1 else curve for curve in curves]
