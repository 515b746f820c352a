"""A subcircuit's lines as the elements that matter at DC, with those of the subcircuits that it uses."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, count

from diodebench.extraction.errors import InputError
from diodebench.extraction.spice import model_cards
from diodebench.extraction.spice.circuit import Element, Resistor, Source
from diodebench.extraction.spice.expressions import Call, Expression, Probe, probes
from diodebench.extraction.spice.library import Instance, named, positional
from diodebench.extraction.spice.netlist import Statement

_DEEPEST = 20  # subcircuits within subcircuits; only one that uses itself goes further
_OPEN = "ck"  # capacitors, and the coupling of inductors
_UNSOLVED = {"q": "a transistor", "m": "a transistor", "j": "a transistor", "s": "a switch", "w": "a switch"}
_FORCES = {"v": "v", "e": "v", "h": "v", "i": "i", "g": "i", "f": "i"}
_WAVEFORMS = {"ac", "sin", "sine", "pulse", "pwl", "exp", "sffm"}
_BEHAVIOUR = re.compile(r"\s(?:value|vol|cur)\s*=?\s*([{('].*|(?<==).*)", re.DOTALL)
_TABLE = re.compile(r"\stable\s*=?\s*(\{.*?\})\s*=?\s*(\(.*)", re.DOTALL)


def elements(within: Instance, notes: list[str]) -> Iterator[Element]:
    """Every element of this use of a subcircuit. Adds what was assumed or ignored to `notes`."""
    for line in within.block.elements:
        letter, words = line.keyword[0], positional(line.words[1:])
        if letter in _OPEN:
            continue
        if not letter.isalpha() or len(words) < (1 if letter == "x" else 2):
            raise InputError(f"Line {line.line} ({line.words[0]}) is no element that can be read.")
        if letter == "x":
            yield from elements(_called(line, words, within), notes)
            continue
        name, nodes = within.prefix + line.keyword, (within.node(words[0]), within.node(words[1]))
        if letter == "d":
            model = within.block.models.get("".join(words[2:3]))
            if not model or not model_cards.is_diode(model):
                raise InputError(
                    f"The diode model of {line.words[0]}, on line {line.line}, is not in the file."
                )
            rest = [*words[3:], *(f"{key}={text}" for key, text in named(line.words).items())]
            yield model_cards.diode(name, nodes, model, rest, within, notes)
        elif letter == "l":
            yield Resistor(name, nodes, _value(named(line.words).get("rser", "0"), line, within))
        elif letter == "r":
            yield _resistor(name, nodes, line, within, notes)
        elif letter in ("b", *_FORCES):
            quantity, text = _source(line, words[2:])
            scale = within.copies if quantity == "i" else 1.0
            yield Source(name, nodes, quantity, Call("*", (scale, _value(text, line, within))))
        else:
            what = _UNSOLVED.get(letter, "an element of a kind that is not read")
            raise InputError(f"{line.words[0]}, on line {line.line}, is {what}.")


def _value(text: str, line: Statement, within: Instance) -> Expression:
    return within.value(text, f"the value of {line.words[0]} on line {line.line}")


def _called(line: Statement, words: Sequence[str], within: Instance) -> Instance:
    *nodes, name = words
    block = within.block.subcircuits.get(name)
    if not block or len(nodes) != len(block.pins):
        raise InputError(
            f"{line.words[0]} needs a subcircuit {name} of {len(nodes)} pins, which is not in the file."
        )
    if within.prefix.count(" ") > _DEEPEST:
        raise InputError(f"The subcircuit {block.name} uses itself.")
    given = named(line.words)
    copies = 1.0 if "m" in block.parameters else model_cards.size(given.pop("m", "1"), within)
    pins = dict(zip(block.pins, map(within.node, nodes), strict=True))
    passed = {key: _value(text, line, within) for key, text in given.items()}
    prefix = f"{within.prefix}{line.keyword} "  # no name has a space in it
    return Instance(block, within, prefix, pins, passed, within.copies * copies, within.terms)


def _resistor(
    name: str, nodes: tuple[str, str], line: Statement, within: Instance, notes: list[str]
) -> Element:
    """``R·(1 + TC1·ΔT + TC2·ΔT²)``, or ``R·1.01^(TCE·ΔT)``, from its line and any model that it names."""
    words, given = positional(line.words[1:])[2:], named(line.words)
    model = next((word for word in words if word in within.block.models), "")
    of_model = model_cards.written(within.block.models[model], {}) if model else {}
    words = [word for word in words if word != model] or [given.pop("r", "")]
    first, _, second = given.pop("tc", "").partition(",")
    coefficients = zip(("tc1", "tc2"), filter(None, [first, second, *words[1:]]), strict=False)
    p = {"r": "1", "tc1": "0", "tc2": "0", "tce": "0", "tnom": "27", "m": "1"}
    given = {key.lower(): text for key, text in of_model.items()} | given | dict(coefficients)
    if ignored := [key.upper() for key in given if key not in (*p, "dev", "lot", "noisy", "tol", "pwr")]:
        notes.append(f"These parameters of {line.words[0]} were ignored: {', '.join(ignored)}.")
    p = {key: f"({given.get(key, default)})" for key, default in p.items()}
    rise = f"(temp-{p['tnom']})"
    drift = (
        f"1.01**({p['tce']}*{rise})" if "tce" in given else f"(1+{p['tc1']}*{rise}+{p['tc2']}*{rise}*{rise})"
    )
    ohms = Call(
        "*",
        (_value(words[0], line, within), _value(f"{p['r']}*{drift}/{p['m']}/{within.copies}", line, within)),
    )
    if any(probes(ohms)):
        return Source(name, nodes, "v", Call("*", (ohms, Probe("i", name))))
    return Resistor(name, nodes, ohms)


def _source(line: Statement, words: Sequence[str]) -> tuple[str, str]:
    """What a source forces, "v" or "i", and the expression for it at DC. `words` follow its nodes."""
    letter, text = line.keyword[0], line.text.lower()
    if letter == "b":
        quantity = "v" if "v" in line.assignments else "i"
        return quantity, line.assignments.get(quantity, "")
    if letter in "vi":
        level = [word for word in words if word != "dc"][:1] or ["0"]
        if level[0] in _WAVEFORMS - {"ac"}:
            raise InputError(f"{line.words[0]}, on line {line.line}, changes with time.")
        return letter, named(line.words).get("dc", "0" if level == ["ac"] else level[0])
    if table := _TABLE.search(text):
        pairs = re.findall(r"\{[^{}]*\}|[^\s(),]+", table[2])
        return _FORCES[letter], f"table({table[1]},{','.join(pairs)})"
    if behaviour := _BEHAVIOUR.search(text):
        return _FORCES[letter], behaviour[1]
    return _FORCES[letter], _polynomial(words, of_voltage=letter in "eg")


def _polynomial(words: Sequence[str], of_voltage: bool) -> str:
    """A controlled source's gain, or SPICE2's POLY: a constant, then the terms of each degree in turn."""
    is_poly = words[:1] == ["poly"] and "".join(words[1:2]).isdecimal()
    inputs, words = (min(int(words[1]), len(words)), words[2:]) if is_poly else (1, words)
    width = 2 if of_voltage else 1
    controls = [
        f"{'v' if of_voltage else 'i'}({','.join(words[k * width : (k + 1) * width])})" for k in range(inputs)
    ]
    factors = words[inputs * width :]
    factors = ["0", *factors] if len(factors) == 1 else factors  # a lone number is the gain
    terms = (term for degree in count() for term in combinations_with_replacement(controls or ["0"], degree))
    return "+".join("*".join([f"({factor})", *term]) for factor, term in zip(factors, terms, strict=False))
