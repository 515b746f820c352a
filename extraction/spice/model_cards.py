"""A `.model` card and the line that uses it, as an element of a circuit."""

import math
from collections.abc import Mapping, Sequence

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.junction import ROOM_TEMPERATURE
from diodebench.extraction.spice.circuit import Diode, Element, Source, constant
from diodebench.extraction.spice.diode import (
    ALIASES,
    DEFAULTS,
    LEAST_IS,
    NOT_IN_NGSPICE,
    NOTHING_AT_DC,
    RARER,
)
from diodebench.extraction.spice.expressions import Call, Expression, Probe, probes
from diodebench.extraction.spice.library import Instance, named, positional
from diodebench.extraction.spice.netlist import Statement, spice_number
from diodebench.extraction.units import ZERO_CELSIUS

_ABOVE = {
    "IS": 0,
    "N": 0,
    "NTUN": 0,
    "AREA": 0,
    "RON": 0,
    "ROFF": 0,
    "RREV": 0,
    "TNOM": -ZERO_CELSIUS,
    "T_ABS": -ZERO_CELSIUS,
}
_NOT_NEGATIVE = ("RS", "ISR", "IKF", "JSW", "PJ", "NS", "NBV")
_PIECEWISE = {"RON", "ROFF", "VFWD", "VREV", "RREV"}
_ON_THE_LINE = {"area": "AREA", "pj": "PJ", "temp": "T_ABS", "dtemp": "T_REL_GLOBAL"}


def is_diode(model: Statement) -> bool:
    return model.words[2].lower() == "d" or model.words[2].lower().startswith("ako:")


def written(model: Statement, models: Mapping[str, Statement]) -> dict[str, str]:
    """A model's parameters as text, over those of the model that it is "a kind of"."""
    kind, *words = model.words[2:]
    found = {}
    if kind.lower().startswith("ako:"):
        base = (kind[4:] or "".join(words[:1])).lower()
        others = {key: other for key, other in models.items() if other is not model and is_diode(other)}
        if base not in others:
            raise InputError(f"{model.words[1]} builds on {base!r}, which is no diode here. Add that card.")
        found = written(others[base], others)
    for word, following in zip(words, [*words[1:], ""], strict=False):
        key, equals, value = word.partition("=")
        key = ALIASES.get(key.upper(), key.upper())
        if equals or key in DEFAULTS or key in RARER:  # Berkeley SPICE lets the = be left out
            found[key] = value if equals else following
    return found


def diode(
    name: str,
    nodes: tuple[str, str],
    model: Statement,
    rest: Sequence[str],
    within: Instance,
    notes: list[str],
) -> Element:
    """The element for a diode's model. `rest` is what follows that on its line. Adds to `notes`."""
    texts, line = written(model, within.block.models), named(rest)
    if areas := [word for word in positional(rest) if word != "off"]:
        line["area"] = areas[0]
    texts |= {key: line[own] for own, key in _ON_THE_LINE.items() if own in line}
    copies = within.copies * size(line.get("m", "1"), within)
    piecewise = bool(texts.keys() & _PIECEWISE)
    honoured = _PIECEWISE if piecewise else DEFAULTS.keys() | RARER.keys()
    ignored = [
        key for key, text in texts.items() if key not in honoured | NOTHING_AT_DC and spice_number(text) != 0
    ]
    ignored += [key.upper() for key in line if key not in (*_ON_THE_LINE, "m", "ic")]

    values: dict[str, Expression] = {}
    for key in (key for key in texts if key in honoured):
        try:
            values[key] = _checked(key, texts[key], model, within)
        except InputError:
            if key not in RARER or key == "AREA":
                raise
            ignored.append(f"{key}={texts[key]}")
    if values.get("TLEV", 0.0) not in (0.0, 1.0):
        ignored.append(f"TLEV={texts['TLEV']}")
    if ignored:
        notes.append(f"These parameters of {model.words[1]} were ignored: {', '.join(ignored)}.")
    if piecewise:
        return Source(name, nodes, "i", Call("*", (copies, _piecewise(nodes, values))))
    _check_whole(values, model)
    notes += _assumptions(values, model.words[1])
    return Diode(name, nodes, values, copies)


def size(text: str, within: Instance) -> float:
    """An element's multiplier."""
    value = within.value(text, f"m={text}")
    if not isinstance(value, float) or not 0 < value < math.inf:
        raise InputError(f"Cannot read m={text}. Write a number above zero.")
    return value


def _checked(key: str, text: str, model: Statement, within: Instance) -> Expression:
    where = f"{key}={text} in the model on line {model.line}"
    value = within.value(text, where)
    if any(probes(value)) or not math.isfinite(number := constant(value, ROOM_TEMPERATURE)):
        raise InputError(f"{where} is no fixed number. Correct it.")
    if number <= _ABOVE.get(key, -math.inf) or (number < 0 and key in _NOT_NEGATIVE):
        raise InputError(f"{where} is too low. Correct it.")
    return value


def _check_whole(values: Mapping[str, Expression], model: Statement) -> None:
    if values.get("LEVEL", 1.0) not in (1.0, 3.0):
        raise InputError(
            f"{model.words[1]} is not of LEVEL 1 or 3, so its equations differ. Give a plain card."
        )
    for key in ("NR", "VJ") if values.get("ISR") else ():  # libraries write zero for both where unused
        if constant(values.get(key, DEFAULTS[key]), ROOM_TEMPERATURE) <= 0:
            raise InputError(f"{key} in the model on line {model.line} is too low. Correct it.")


def _assumptions(values: Mapping[str, Expression], name: str) -> list[str]:
    """Where simulators differ, and what was taken."""
    notes = []
    if values.get("ISR") and "NR" not in values:
        notes.append("The card has ISR but no NR, which was taken as 2.")
    if foreign := [key for key in NOT_IN_NGSPICE if values.get(key)]:
        notes.append(f"{name} has {', '.join(foreign)}, taken as in PSpice. ngspice would ignore that.")
    if constant(values.get("IS", 1.0), ROOM_TEMPERATURE) < LEAST_IS:
        notes.append(f"The IS of {name} was taken as written. ngspice would raise it to {LEAST_IS:g}.")
    return notes


def _piecewise(nodes: tuple[str, str], values: Mapping[str, Expression]) -> Expression:
    """The current of LTspice's idealised diode: three straight lines."""
    p = {"RON": 1.0, "ROFF": 1e12, "VFWD": 0.0, "VREV": 1e12, **values}
    volts = Call("-", (Probe("v", nodes[0]), Probe("v", nodes[1])))
    reverse = Call("-", (0.0, Call("abs", (p["VREV"],))))
    lines = (
        (Call("limit", (volts, reverse, p["VFWD"])), p["ROFF"]),
        (Call("max", (Call("-", (volts, p["VFWD"])), 0.0)), p["RON"]),
        (Call("min", (Call("-", (volts, reverse)), 0.0)), p.get("RREV", p["RON"])),
    )
    off, on, broken = (Call("/", line) for line in lines)
    return Call("+", (off, Call("+", (on, broken))))
