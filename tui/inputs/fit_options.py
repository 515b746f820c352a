"""Parse what is typed for the fit options, such as `Rs=0.5ohm` or `3,7-9`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import cast

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.kinds import KINDS, Kind
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.options import FitOptions
from diodebench.extraction.units import parse_quantity
from diodebench.tui.inputs.figures import (
    parse_currents,
    parse_each,
    parse_ends,
    parse_irradiance,
    parse_range,
)
from diodebench.tui.inputs.flags import errors_about

_UNITS = {name: unknown.unit.replace("eV", "V") for name, unknown in UNKNOWNS.items()}
_SPICE_NAMES = {"isr": "Is2", "nr": "n2"}
_MIN_SI_RICHARDSON = 1000  # A/(m²K²); a bare number below this is a textbook value in A/(cm²K²)
_ERROR_UNITS = {
    "current-gain": "%",
    "current-offset": "A",
    "voltage-gain": "%",
    "voltage-offset": "V",
    "resistance": "ohm",
    "temperature": "K",
}


def parse_fit_options(
    *,
    model: str = "auto",
    method: str = "least-squares",
    seed: int = 0,
    cells: int = 1,
    fix: Sequence[str] | None = None,
    bound: Sequence[str] | None = None,
    area: float | None = None,
    richardson: str | None = None,
    thermal_resistance: str | None = None,
    kind: str | None = None,
    at: Sequence[str] | None = None,
    irradiance: str | None = None,
    current_window: str | None = None,
    voltage_window: str | None = None,
) -> FitOptions:
    """FitOptions from text as it was typed."""
    with errors_about("--fix"):
        fixed = {name: _value(name, text) for name, text in _parameters(fix)}
    with errors_about("--bound"):
        bounds = {name: _limits(name, text) for name, text in _parameters(bound)}
    with errors_about("--richardson"):
        constant = _richardson(richardson) if richardson else None
    with errors_about("--thermal-resistance"):
        heating = parse_quantity(thermal_resistance, "K/W") if thermal_resistance else None
    with errors_about("--kind"):
        chosen = cast(Kind, _choice("kind", kind, KINDS)) if kind else None
    with errors_about("--irradiance"):
        light = parse_irradiance(irradiance) if irradiance else None
    with errors_about("--current-window"):
        currents = parse_range(current_window, "A") if current_window else None
    with errors_about("--voltage-window"):
        voltages = parse_range(voltage_window, "V") if voltage_window else None
    return FitOptions(
        model=model.lower(),
        method=method.lower(),
        seed=seed,
        cells=cells,
        fixed=fixed,
        bounds=bounds,
        area=area,
        richardson=constant,
        thermal_resistance=heating,
        kind=chosen,
        at=parse_each("--at", at, parse_currents),
        irradiance=light,
        current_window=currents,
        voltage_window=voltages,
    )


def parse_setup_errors(typed: Sequence[str] | None) -> dict[str, float]:
    """The arguments of `with_setup_errors`, from the likes of `voltage-offset=10mV`."""
    errors = {}
    with errors_about("--error"):
        for written, text in _assignments(typed, "voltage-offset=10mV"):
            name = _choice("error", written.replace("_", "-"), list(_ERROR_UNITS))
            sigma = parse_quantity(text, _ERROR_UNITS[name])
            if sigma < 0:
                raise InputError(f"{text} is negative. Give one standard deviation.")
            if _ERROR_UNITS[name] == "%" and sigma and text[-1].isdigit():
                raise InputError(f"Is {text} a fraction or per cent? Write it like 0.2% or 500ppm.")
            errors[name.replace("-", "_")] = sigma
    return errors


def chosen_points(flag: str, typed: Sequence[str] | None, curves: Sequence[Curve]) -> list[frozenset[int]]:
    """The indices in each curve that the likes of `3,7-9` or `Diode 6:8` name."""
    chosen = [frozenset[int]()] * len(curves)
    with errors_about(flag):
        for text in typed or ():
            name, _, numbers = (part.strip() for part in text.rpartition(":"))
            named = [at for at, curve in enumerate(curves) if name.lower() in ("", curve.name.lower())]
            if not named:
                raise InputError(
                    f"There is no curve {name!r}. {suggestion(name, [c.name for c in curves[:50]])}"
                )
            indices = _indices(numbers, max(len(curves[at]) for at in named))
            for at in named:
                chosen[at] |= {index for index in indices if index < len(curves[at])}
    return chosen


def _indices(numbers: str, count: int) -> set[int]:
    indices: set[int] = set()
    for run in numbers.split(","):
        if not (match := re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", run)):
            raise InputError(f"Cannot read the points {numbers!r}. Write their numbers like 3,7-9.")
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= count:
            raise InputError(f"There is no point {run.strip()}. The points are numbered from 1 to {count}.")
        indices.update(range(first - 1, last))
    return indices


def _choice(kind: str, word: str, choices: Sequence[str]) -> str:
    by_lower = {choice.lower(): choice for choice in choices}
    if word.lower() not in by_lower:
        raise InputError(f"There is no {kind} {word!r}. {suggestion(word, choices)}")
    return by_lower[word.lower()]


def _assignments(typed: Sequence[str] | None, example: str) -> Iterator[tuple[str, str]]:
    for text in typed or ():
        for one in re.split(r",(?=\s*[A-Za-z][\w-]*\s*=)", text):
            name, _, value = (part.strip() for part in one.partition("="))
            if not (name and value):
                raise InputError(f"Cannot read {one!r}. Write it like {example}.")
            yield name, value


def _parameters(typed: Sequence[str] | None) -> Iterator[tuple[str, str]]:
    for name, text in _assignments(typed, "n=1.8 to fix, or n=1:2 to bound"):
        yield _choice("parameter", _SPICE_NAMES.get(name.lower(), name), list(_UNITS)), text


def _value(name: str, text: str) -> float:
    if name == "richardson":
        return _richardson(text)
    return parse_quantity(re.sub(r"eV$", "V", text), _UNITS[name])


def _limits(name: str, text: str) -> tuple[float, float]:
    low, high = parse_ends(text, lambda end: _value(name, end))
    if low >= high:
        raise InputError(f"{name}={text} leaves no room. Put the lower limit first, or use --fix.")
    return low, high


def _richardson(text: str) -> float:
    """The Richardson constant in A/(m²K²), from text in that unit or in A/(cm²K²)."""
    plain = re.sub(r"[\s^()/*·−-]", "", re.sub(r"(?<=\d[eE])-", "~", unicodedata.normalize("NFKC", text)))
    match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[+~]?\d{1,2})?)(a(c?)m2k2)?", plain.lower())
    if not match or text.lstrip().startswith(("-", "−")):
        raise InputError(f"Cannot read {text!r}. Write it like 112A/cm2K2 or 1.12e6A/m2K2.")
    value = float(match[1].replace("~", "-"))
    if not match[2] and value < _MIN_SI_RICHARDSON:
        raise InputError(f"{text} has no unit. Write {text}A/cm2K2 or {text}A/m2K2.")
    return value * 1e4 if match[3] else value
