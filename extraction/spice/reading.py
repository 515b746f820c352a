"""Makers' diode models, from a file or from the card's own text."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.spice.card import DEFAULTS, Card
from diodebench.extraction.spice.netlist import Statement, spice_number, statements
from diodebench.extraction.text import decode, plain_text
from diodebench.extraction.units import ZERO_CELSIUS

_ALIASES = {
    "JS": "IS",
    "IK": "IKF",
    "PB": "VJ",
    "MJ": "M",
    "TREF": "TNOM",
    "T_MEASURED": "TNOM",
    "TRS": "TRS1",
}
_POSITIVE = ("IS", "N", "NR", "VJ")
_NOT_NEGATIVE = ("RS", "ISR", "IKF")
_PIECEWISE = {"RON", "ROFF", "VFWD"}

Models = Mapping[str, Statement]


@dataclass
class _Subcircuit:
    header: Statement
    elements: list[Statement] = field(default_factory=list)
    models: dict[str, Statement] = field(default_factory=dict)


def read_card(source: str | os.PathLike[str], name: str | None = None) -> Card:
    """Read a maker's diode model or subcircuit.

    Parameters
    ----------
    source
        A file, or the text of a card.
    name
        Picks one of several models.

    Raises
    ------
    InputError
        If it holds no diode, several and no `name`, a value that cannot be read, or a subcircuit that is
        more than diodes and resistors.
    """
    if not str(source).strip():
        raise InputError("The card is empty. Give a SPICE file, or the text of a .model card.")
    is_text = isinstance(source, str) and ".model" in source.lower() and len(source.split()) > 2
    is_text = is_text and not os.path.isfile(source)  # noqa: PTH113 - Path.is_file raises on a long text
    try:
        return _choose(statements(str(source) if is_text else _read(Path(source))), name)
    except InputError as error:
        raise InputError(plain_text(f"{'The card' if is_text else source}: {error}")) from None


def _read(path: Path) -> str:
    try:
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{error.strerror}. Give a SPICE file, or the text of a .model card.") from None


def _choose(netlist: Sequence[Statement], name: str | None) -> Card:
    models, subcircuits = _definitions(netlist)
    inner = {key: model for circuit in subcircuits.values() for key, model in circuit.models.items()}
    elements = [element for circuit in subcircuits.values() for element in circuit.elements]
    used = {word.lower() for element in elements for word in element.words[3:4]}
    offered = {key: model.words[1] for key, model in models.items() if key not in used}
    offered |= {key: circuit.header.words[1] for key, circuit in subcircuits.items()}
    if not offered or not (models or inner):
        raise InputError("There is no diode in it. A diode's card reads like .model NAME D(IS=2.5n N=1.75).")
    if name is None and len(offered) > 1:
        listed = ", ".join(list(offered.values())[:6]) + (", ..." if len(offered) > 6 else "")
        raise InputError(f"It holds {len(offered)} models ({listed}). Name one with --against-model.")
    key = (name or next(iter(offered))).lower()
    if key in subcircuits:
        return _from_subcircuit(subcircuits[key], models | subcircuits[key].models)
    if model := (inner | models).get(key):
        diode, notes = _diode(model, inner | models)
        return Card(plain_text(model.words[1]), (diode,), notes=notes)
    raise InputError(f"It has no model {name!r}. {suggestion(key, list(offered.values())[:2000])[:300]}")


def _definitions(netlist: Iterable[Statement]) -> tuple[dict[str, Statement], dict[str, _Subcircuit]]:
    """The diode models outside any subcircuit, and the subcircuits, by name in lower case."""
    models: dict[str, Statement] = {}
    subcircuits: dict[str, _Subcircuit] = {}
    within: list[_Subcircuit] = []
    for statement in netlist:
        words = [word.lower() for word in statement.words]
        if words[0] == ".subckt" and len(words) > 1:
            within.append(subcircuits.setdefault(words[1], _Subcircuit(statement)))
        elif words[0] == ".ends":
            within = within[:-1]
        elif words[0] == ".model" and len(words) > 2 and (words[2] == "d" or words[2].startswith("ako:")):
            (within[-1].models if within else models)[words[1]] = statement
        elif within and not words[0].startswith("."):
            within[-1].elements.append(statement)
    return models, subcircuits


def _diode(model: Statement, models: Models) -> tuple[dict[str, float], tuple[str, ...]]:
    """The parameters that shape the forward curve, with SPICE's defaults, and what was assumed."""
    written = _written(model, models)
    if written.keys() & _PIECEWISE:
        raise InputError(f"{model.words[1]} is a piecewise-linear diode. Give a card with IS and N.")
    values = {}
    for key in written.keys() & DEFAULTS.keys():
        value = spice_number(written[key])
        if value is None:
            raise InputError(
                f"Cannot read {key}={written[key]} in the model on line {model.line}. "
                "Write a plain number, like 2.52n or 2.52e-9."
            )
        least = -ZERO_CELSIUS if key == "TNOM" else 0
        if (value <= least and key in (*_POSITIVE, "TNOM")) or (value < 0 and key in _NOT_NEGATIVE):
            raise InputError(
                f"{key}={written[key]} in the model on line {model.line} is too low. Correct it."
            )
        values[key] = value
    assumed = values.get("ISR") and "NR" not in values
    return DEFAULTS | values, ("The card has ISR but no NR, which was taken as 2.",) if assumed else ()


def _written(model: Statement, models: Models) -> dict[str, str]:
    """A model's parameters as text, over those of the model that it is "a kind of"."""
    kind, *words = model.words[2:]
    written = {}
    if kind.lower().startswith("ako:"):
        base = (kind[4:] or "".join(words[:1])).lower()
        others = {key: other for key, other in models.items() if other is not model}
        if base not in others:
            raise InputError(f"{model.words[1]} builds on {base!r}, which is no diode here. Add that card.")
        written = _written(others[base], others)
    for word, following in zip(words, [*words[1:], ""], strict=False):
        key, equals, value = word.partition("=")
        key = _ALIASES.get(key.upper(), key.upper())
        if equals or key in DEFAULTS:  # Berkeley SPICE lets the = be left out
            written[key] = value if equals else following
    return written


def _from_subcircuit(circuit: _Subcircuit, models: Models) -> Card:
    """Diodes and resistors side by side, behind at most one resistor. Capacitors carry no direct current."""
    name, *pins = (word for word in circuit.header.words[1:] if "=" not in word and ":" not in word)
    elements = [e for e in circuit.elements if not e.keyword.startswith("c")]
    diodes = [e for e in elements if e.keyword.startswith("d") and len(e.words) > 3]
    resistors = [e for e in elements if e.keyword.startswith("r") and _resistance(e)]
    junctions = {(e.words[1].lower(), e.words[2].lower()) for e in diodes}
    junction = set(next(iter(junctions), ()))
    shunts = [e for e in resistors if _nodes(e) == junction]
    series = [e for e in resistors if _nodes(e) != junction]
    ends = junction ^ _nodes(series[0]) if len(series) == 1 else junction
    if (
        len(diodes) + len(resistors) < len(elements)
        or len(junctions) != 1
        or len(series) > 1
        or len(ends) != 2
        or not ends <= {pin.lower() for pin in pins}
        or any(e.words[3].lower() not in models for e in diodes)
    ):
        inside = ", ".join(model.words[1] for model in circuit.models.values())
        cure = f"Name one of its diodes ({inside}) with --against-model." if inside else "Give a .model card."
        raise InputError(f"The subcircuit {name} is more than diodes side by side with resistors. {cure}")
    read = [_diode(models[e.words[3].lower()], models) for e in diodes]
    conductance = sum(1 / _resistance(e) for e in shunts)
    return Card(
        plain_text(name),
        tuple(_scaled(diode, element) for (diode, _), element in zip(read, diodes, strict=True)),
        series=sum(map(_resistance, series)),
        shunt=1 / conductance if conductance else float("inf"),
        notes=tuple(dict.fromkeys(note for _, notes in read for note in notes)),
    )


def _scaled(diode: Mapping[str, float], element: Statement) -> dict[str, float]:
    """A diode's parameters times the area and the multiplier on its element's line."""
    size = 1.0
    for word in element.words[4:]:
        key, _, value = word.lower().rpartition("=")
        if key in ("", "area", "m") and value != "off":
            if not (factor := spice_number(value)) or factor < 0:
                raise InputError(f"Cannot read {word} on line {element.line}. Write a number above zero.")
            size *= factor
    return {**diode, **{key: diode[key] * size for key in ("IS", "ISR", "IKF")}, "RS": diode["RS"] / size}


def _resistance(element: Statement) -> float:
    return max(spice_number("".join(element.words[3:4])) or 0.0, 0.0)


def _nodes(element: Statement) -> set[str]:
    return {word.lower() for word in element.words[1:3]}
