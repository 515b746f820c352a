"""The built-in models, put together from what the files in `terms/` declare."""

import pkgutil
from collections.abc import Collection
from dataclasses import dataclass
from importlib import import_module

from diodebench.extraction.models import core, terms
from diodebench.extraction.models.base import DARK_MODELS, LIT_MODELS
from diodebench.extraction.models.junction import Branch, Value, Values
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.barrier import BARRIER
from diodebench.extraction.models.terms.thermionic import THERMIONIC


def _declared_terms() -> list[Term]:
    files = pkgutil.iter_modules(terms.__path__)
    modules = [import_module(f"{terms.__name__}.{file.name}") for file in files]
    found = {value for module in modules for value in vars(module).values() if isinstance(value, Term)}
    return sorted(found, key=lambda term: (term.order, term.title))


TERMS = _declared_terms()
THERMAL_TERMS = tuple(term for term in TERMS if term.thermal)
# Every parameter, in the order of a result: a term's constants follow its first parameter, as IBV does BV.
_OF_TERMS = [each for term in TERMS for each in (term.parameters[0], *term.constants, *term.parameters[1:])]
UNKNOWNS = {each.name: each for each in (*core.PARAMETERS, *_OF_TERMS)}
_CURRENTS = [(term, term.names[0], term.current) for term in TERMS if term.current]


@dataclass(frozen=True)
class Family:
    """A model as the user names it."""

    core: tuple[str, ...]
    required: tuple[Term, ...]
    optional: tuple[Term, ...]
    constants: tuple[str, ...] = ()

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.required + self.optional

    @property
    def names(self) -> list[str]:
        """Every parameter that may be fixed or bounded."""
        of_terms = [name for term in self.terms + THERMAL_TERMS for name in term.names + term.constant_names]
        return [name for name in UNKNOWNS if name in {*self.core, *self.constants, *of_terms}]


def _family(name: str) -> Family:
    return Family(
        core=("Iph", "Is", "n", "Rs", "Rsh") if name in LIT_MODELS else ("Is", "n", "Rs"),
        required=tuple(term for term in TERMS if name in term.required_by),
        optional=tuple(term for term in TERMS if name in term.offered_by),
        constants=(*BARRIER.names, *THERMIONIC.names) if name == "schottky" else (),
    )


def _auto(models: tuple[str, ...]) -> Family:
    """The core of the simplest of these models, with the terms of them all on offer."""
    offered = tuple(term for term in TERMS if {*term.offered_by, *term.required_by} & {*models})
    return Family(FAMILIES[models[0]].core, (), offered)


FAMILIES = {name: _family(name) for name in DARK_MODELS + LIT_MODELS}
AUTO = {"dark": _auto(DARK_MODELS), "lit": _auto(LIT_MODELS)}


def simplest_name(chosen: Collection[Term], lit: bool) -> str:
    """The name of the simplest model that is rich enough for each of these terms."""
    models = LIT_MODELS if lit else DARK_MODELS
    ranks = [next((k for k, m in enumerate(models) if term in FAMILIES[m].terms), 0) for term in chosen]
    return models[max(ranks, default=0)]


def branches(p: Values, temperature: Value, without: Term | None = None) -> list[Branch]:
    """The currents across the junction, of those terms whose parameters are in `p`."""
    return [current(p, temperature) for term, name, current in _CURRENTS if name in p and term is not without]
