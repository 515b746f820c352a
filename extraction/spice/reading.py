"""Makers' diode models, from a file or from the card's own text."""

import os
from pathlib import Path

import numpy as np

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.spice import model_cards
from diodebench.extraction.spice.card import Card, card_of
from diodebench.extraction.spice.circuit import Circuit
from diodebench.extraction.spice.library import Block, Instance, definitions, positional
from diodebench.extraction.spice.netlist import Statement, statements
from diodebench.extraction.spice.subcircuits import subcircuit_card
from diodebench.extraction.text import abridged, decode, plain_text

_LISTED = 6  # names in a message


def read_card(source: str | os.PathLike[str], name: str | None = None) -> Card:
    """Read a maker's diode model or subcircuit.

    Parameters
    ----------
    source
        A file, or the text of a card.
    name
        Picks one of several models.

    Returns
    -------
    The card. Its `notes` name each parameter that could matter at DC and was ignored.

    Raises
    ------
    InputError
        If it holds no diode, several and no `name`, a value that cannot be read, or a subcircuit with an
        element that is not solved here, such as a transistor.
    """
    if not str(source).strip():
        raise InputError("The card is empty. Give a SPICE file, or the text of a .model card.")
    is_text = isinstance(source, str) and len(source.split()) > 2
    is_text = is_text and any(keyword in str(source).lower() for keyword in (".model", ".subckt"))
    is_text = is_text and not os.path.isfile(source)  # noqa: PTH113 - Path.is_file raises on a long text
    try:
        with np.errstate(all="ignore"):
            return _choose(definitions(statements(str(source) if is_text else _read(Path(source)))), name)
    except InputError as error:
        cause = str(error)
    except RecursionError:
        cause = "Its subcircuits or expressions are nested too deeply. Give a plain .model card."
    raise InputError(plain_text(f"{'The card' if is_text else source}: {cause}"))


def _read(path: Path) -> str:
    try:
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{error.strerror}. Give a SPICE file, or the text of a .model card.") from None


def _choose(library: Block, name: str | None) -> Card:
    offered = _offered(library)
    if not offered:
        raise InputError(
            "There is no diode in it. A diode's SPICE model reads like .model NAME D(IS=2.5n N=1.75)."
        )
    if name is None and len(offered) > 1:
        raise InputError(
            f"It holds {len(offered)} models ({abridged(offered, _LISTED)}). Name one with --against-model."
        )
    key = (name or offered[0]).lower()
    for block in library.descendants():
        if key in block.subcircuits:
            return _from_subcircuit(block.subcircuits[key], library)
    for block in library.descendants():
        if key in block.models and model_cards.is_diode(block.models[key]):
            return _from_model(block.models[key], Instance(block, Instance(library)))
    raise InputError(f"It has no model {name!r}. {suggestion(key, offered[:2000])[:300]}")


def _offered(library: Block) -> list[str]:
    """The names of the outermost diode models and subcircuits, but for those that are parts of others."""
    models: set[str] = set()
    subcircuits: set[str] = set()
    for block in list(library.descendants())[1:]:
        for line in block.elements:
            words = positional(line.words)
            models.update(words[3:4] if line.keyword[0] == "d" else ())
            subcircuits.update({*words[-1:]} - {block.name.lower()} if line.keyword[0] == "x" else ())
    names = {
        key: m.words[1] for key, m in library.models.items() if key not in models and model_cards.is_diode(m)
    }
    names |= {key: block.name for key, block in library.subcircuits.items() if key not in subcircuits}
    return list(names.values())


def _from_model(model: Statement, within: Instance) -> Card:
    notes: list[str] = []
    element = model_cards.diode("d", ("anode", "cathode"), model, (), within, notes)
    return card_of(model.words[1], Circuit((element,), *element.nodes), notes)


def _from_subcircuit(block: Block, library: Block) -> Card:
    try:
        return subcircuit_card(block, library)
    except InputError as error:
        inside = [model.words[1] for model in block.models.maps[0].values() if model_cards.is_diode(model)]
        cure = (
            f"name one of its diodes ({abridged(inside, _LISTED)}) with --against-model"
            if inside
            else "give a .model card"
        )
        raise InputError(f"The subcircuit {block.name} cannot be used. {error} You can {cure}.") from None
