"""What a file defines, subcircuit by subcircuit, and the parameters that one use of a subcircuit sees."""

import math
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from diodebench.extraction.errors import InputError
from diodebench.extraction.spice.circuit import GROUND
from diodebench.extraction.spice.expressions import (
    FUNCTIONS,
    TEMPERATURE,
    Call,
    Expression,
    Probe,
    evaluate,
    parse,
)
from diodebench.extraction.spice.netlist import Statement

_BUILT_IN: dict[str, Expression] = {"temp": TEMPERATURE, "temper": TEMPERATURE, "pi": math.pi, "time": 0.0}
_FUNCTION = re.compile(r"\.func\s+(\w+)\s*\(([^()]*)\)\s*=?(.*)", re.DOTALL)
_MOST_TERMS = 30_000  # in all of a model's expressions, written out; makers' largest have a few thousand


@dataclass(eq=False)
class Block:
    """A subcircuit, or the file itself. Its tables fall back on those of the block around it."""

    name: str = ""
    pins: tuple[str, ...] = ()
    elements: list[Statement] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    functions: ChainMap[str, tuple[list[str], str]] = field(default_factory=ChainMap)
    models: ChainMap[str, Statement] = field(default_factory=ChainMap)
    subcircuits: ChainMap[str, "Block"] = field(default_factory=ChainMap)

    def descendants(self) -> Iterator["Block"]:
        """This block, and every one inside it."""
        yield self
        for inner in self.subcircuits.maps[0].values():
            yield from inner.descendants()


def definitions(netlist: Iterable[Statement]) -> Block:
    """The file's outermost block. Names are in lower case."""
    within = [Block()]
    for statement in netlist:
        block, keyword, words = within[-1], statement.keyword, statement.words
        if keyword == ".subckt" and len(words) > 1:
            tables = block.functions.new_child(), block.models.new_child(), block.subcircuits.new_child()
            defaults = named(words[2:])
            within.append(Block(words[1], tuple(positional(words[2:])), [], defaults, *tables))
            block.subcircuits[words[1].lower()] = within[-1]
        elif keyword == ".ends":
            within = within[:-1] or within
        elif keyword == ".model" and len(words) > 2:
            block.models[words[1].lower()] = statement
        elif keyword in (".param", ".params"):
            block.parameters |= statement.assignments
        elif function := _FUNCTION.match(statement.text.lower()):
            block.functions[function[1]] = re.findall(r"\w+", function[2]), function[3]
        elif not keyword.startswith("."):
            block.elements.append(statement)
    return within[0]


def positional(words: Iterable[str]) -> list[str]:
    """The words that are no `name=value`, in lower case, and split at their commas unless in braces."""
    plain = [word.lower() for word in words if word[0] in "{'" or not re.search("[=:]", word)]
    return [part for word in plain for part in ([word] if word[0] in "{'" else word.split(",")) if part]


def named(words: Iterable[str]) -> dict[str, str]:
    """The words that are `name=value`, in lower case."""
    matches = (re.fullmatch(r"(?:params:)?(\w+)=(.*)", word.lower(), re.DOTALL) for word in words)
    return {match[1]: match[2] for match in matches if match}


@dataclass(eq=False)
class Instance:
    """One use of a block: its nodes' names in the whole circuit, and its parameters' values."""

    block: Block
    caller: "Instance | None" = None
    prefix: str = ""
    pins: Mapping[str, str] = field(default_factory=dict)
    passed: Mapping[str, Expression] = field(default_factory=dict)
    copies: float = 1.0
    terms: Iterator[int] = field(default_factory=count)  # counts those written out so far

    def node(self, name: str) -> str:
        return self.pins.get(name) or (GROUND if name in (GROUND, "gnd") else self.prefix + name)

    def value(self, text: str, where: str) -> Expression:
        """An expression with all filled in but the temperature and probes. `where` names it in an error."""
        try:
            return self._filled(parse(text), {})
        except InputError as error:
            cause = str(error)
        except RecursionError:
            cause = "it refers to itself, or is nested too deeply"
        raise InputError(f"Cannot read {where}: {cause}. Write a plain number, like 2.52n or 2.52e-9.")

    def _filled(self, tree: Expression, arguments: Mapping[str, Expression]) -> Expression:
        self._count()
        if isinstance(tree, str):
            return self._counted(arguments[tree]) if tree in arguments else self._parameter(tree)
        if isinstance(tree, Probe):
            return Probe(
                tree.quantity, self.node(tree.name) if tree.quantity == "v" else self.prefix + tree.name
            )
        if not isinstance(tree, Call):
            return tree
        call = Call(tree.function, tuple(self._filled(each, arguments) for each in tree.arguments))
        if call.function in self.block.functions:
            names, body = self.block.functions[call.function]
            return self._filled(parse(body), dict(zip(names, call.arguments, strict=False)))
        if call.function not in FUNCTIONS:
            raise InputError(f"there is no function {call.function}()")
        return float(evaluate(call, {})) if all(isinstance(each, float) for each in call.arguments) else call

    def _parameter(self, name: str) -> Expression:
        if name in self.passed:
            return self._counted(self.passed[name])
        if name in self.block.parameters:
            return self._filled(parse(self.block.parameters[name]), {})
        if self.caller:
            return self.caller._parameter(name)
        if name not in _BUILT_IN:
            raise InputError(f"no .param gives {name}")
        return _BUILT_IN[name]

    def _counted(self, tree: Expression) -> Expression:
        """A tree that is already filled in, and is used once more."""
        self._count()
        for argument in tree.arguments if isinstance(tree, Call) else ():
            self._counted(argument)
        return tree

    def _count(self) -> None:
        if next(self.terms) > _MOST_TERMS:
            raise InputError("it is too long when written out")
