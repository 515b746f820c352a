"""SPICE's expressions: parsed into trees, and evaluated at DC."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.junction import Value, exp
from diodebench.extraction.spice.netlist import spice_number


@dataclass(frozen=True)
class Probe:
    """The voltage of a node (`v`), or the current through an element (`i`)."""

    quantity: str
    name: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, and its arguments."""

    function: str
    arguments: tuple["Expression", ...]


Expression = float | str | Probe | Call  # a str is the name of a parameter
TEMPERATURE = "temp"  # in °C; the one name that is left once parameters have been filled in

_TOKEN = re.compile(
    r"[vi]\s*\([^()]*\)|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?\w*|[a-z_]\w*|\*\*|[<>=!]=|&&|\|\||\S"
)
_BINDING = {
    "|": 1, "||": 1, "&": 2, "&&": 2, "==": 3, "!=": 3, "<": 3, ">": 3, "<=": 3, ">=": 3,
    "+": 4, "-": 4, "*": 5, "/": 5, "**": 7, "^": 7,
}  # fmt: skip
_SIGN_BINDING = 6


def _table(x: Value, *pairs: float) -> Value:
    return np.interp(x, pairs[::2], pairs[1::2])


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": lambda a, b: a + b, "-": lambda a, b: a - b, "*": lambda a, b: a * b,
    "/": lambda a, b: np.divide(a, b), "**": lambda a, b: np.power(a, b), "^": lambda a, b: np.power(a, b),
    "<": lambda a, b: a < b, ">": lambda a, b: a > b, "<=": lambda a, b: a <= b, ">=": lambda a, b: a >= b,
    "==": lambda a, b: a == b, "!=": lambda a, b: a != b,
    "&": lambda a, b: a * b != 0, "|": lambda a, b: abs(a) + abs(b) != 0, "!": lambda a: a == 0,
    "if": lambda test, a, b: np.where(test, a, b),
    "min": lambda a, b: np.minimum(a, b), "max": lambda a, b: np.maximum(a, b),
    "limit": lambda x, a, b: np.clip(x, np.minimum(a, b), np.maximum(a, b)),
    "pow": lambda a, b: np.power(a, b), "pwr": lambda a, b: np.abs(a) ** b,
    "pwrs": lambda a, b: np.sign(a) * np.abs(a) ** b,
    "u": lambda x: x > 0, "stp": lambda x: x > 0, "uramp": lambda x: np.maximum(x, 0),
    "exp": exp, "ln": np.log, "log": np.log, "log10": np.log10, "sqrt": np.sqrt, "abs": np.abs,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan, "arctan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "asinh": np.arcsinh,
    "sgn": np.sign, "table": _table, "ddt": lambda x: 0 * x,
}  # fmt: skip


def parse(text: str) -> Expression:
    """The tree of a number or an expression, with or without braces. Raises InputError."""
    if (number := spice_number(text)) is not None:
        return number
    plain = text.lower().translate(str.maketrans("{}", "()", "'\""))
    tokens = ["", *reversed(_TOKEN.findall(plain))]
    tree = _expression(tokens)
    _expect(tokens, "")
    return tree


def evaluate(tree: Expression, known: Mapping[str | Probe, Value]) -> Value:
    """The value of a tree whose names and probes are all `known`."""
    if isinstance(tree, Call):
        try:
            result = FUNCTIONS[tree.function](*(evaluate(each, known) for each in tree.arguments))
            return np.asarray(result, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{tree.function}() cannot take these arguments") from None
    return tree if isinstance(tree, float) else known[tree]


def probes(tree: Expression) -> Iterator[Probe]:
    if isinstance(tree, Probe):
        yield tree
    elif isinstance(tree, Call):
        for argument in tree.arguments:
            yield from probes(argument)


def _expression(tokens: list[str], above: int = 0) -> Expression:
    """Precedence climbing. The next token is the last of the list."""
    tree = _operand(tokens)
    while (binding := _BINDING.get(tokens[-1], 0)) > above:
        operator = tokens.pop()
        tree = Call(
            operator[0] if operator in ("&&", "||") else operator, (tree, _expression(tokens, binding))
        )
    if not above and tokens[-1] == "?":
        tokens.pop()
        chosen = _expression(tokens)
        _expect(tokens, ":")
        tree = Call("if", (tree, chosen, _expression(tokens)))
    return tree


def _operand(tokens: list[str]) -> Expression:
    if not (token := tokens.pop()):
        raise InputError("it ends too soon")
    if token in ("+", "-", "!"):
        inner = _expression(tokens, _SIGN_BINDING)
        return Call(token, (inner,) if token == "!" else (0.0, inner))
    if token == "(":
        inner = _expression(tokens)
        _expect(tokens, ")")
        return inner
    if (number := spice_number(token)) is not None:
        return number
    if token[1:].endswith(")"):
        return _probe(token)
    if not token.isidentifier():
        raise InputError(f"{token!r} is out of place")
    if tokens[-1] != "(":
        return token
    tokens.pop()
    arguments = [] if tokens[-1] == ")" else [_expression(tokens)]
    while tokens[-1] == ",":
        tokens.pop()
        arguments.append(_expression(tokens))
    _expect(tokens, ")")
    return Call(token, tuple(arguments))


def _probe(token: str) -> Expression:
    found = [Probe(token[0], name) for name in re.findall(r"[^\s(),]+", token[1:])]
    if len(found) not in (1, 2):
        raise InputError(f"{token!r} names no node, or too many")
    return found[0] if len(found) == 1 else Call("-", tuple(found))


def _expect(tokens: list[str], wanted: str) -> None:
    if (token := tokens.pop()) != wanted:
        raise InputError(f"{token!r} is out of place" if token else "it ends too soon")
