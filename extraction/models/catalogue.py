"""The built-in models: which terms each must have, and which it gains when the data call for them."""

from collections.abc import Collection
from dataclasses import dataclass

from diodebench.extraction.models.base import Unknown

UNKNOWNS = {
    unknown.name: unknown
    for unknown in (
        Unknown("Iph", 0.0, 1e6, "A"),
        Unknown("Is", 1e-250, 1e4, "A", "log"),
        Unknown("n", 0.02, 1e4, "", "reciprocal"),
        Unknown("Rs", 0.0, 1e15, "ohm"),
        Unknown("Rsh", 1e-6, 1e18, "ohm", "reciprocal"),
        Unknown("Is2", 1e-250, 1e4, "A", "log"),
        Unknown("n2", 0.02, 1e4, "", "reciprocal"),
        Unknown("Ikf", 1e-18, 1e9, "A", "log"),
        Unknown("VJ", 0.01, 10.0, "V"),
        Unknown("M", 0.0, 0.9),
        Unknown("BV", 0.01, 1e6, "V"),
        Unknown("IBV", 1e-18, 1e4, "A", "log"),
        Unknown("NBV", 0.02, 1e5, "", "reciprocal"),
        Unknown("barrier", 0.0, 10.0, "V"),
        Unknown("richardson", 1e-20, 1e30, "A/(m2 K2)", "log"),
        Unknown("EG", 0.0, 50.0, "eV"),
        Unknown("XTI", -20.0, 50.0),
        Unknown("TRS1", -0.1, 0.1, "1/K"),
        Unknown("offset", -1e3, 1e3, "A"),
    )
}


@dataclass(frozen=True)
class Term:
    """Parameters that enter a model together."""

    title: str
    names: tuple[str, ...]
    constants: tuple[str, ...] = ()  # no curve determines these, but the user may set them


OFFSET = Term("a meter's zero offset", ("offset",))
SHUNT = Term("a shunt resistance", ("Rsh",))
SECOND_DIODE = Term("a second diode", ("Is2", "n2"))
RECOMBINATION = Term("a recombination current", ("Is2", "n2"), ("VJ", "M"))
HIGH_INJECTION = Term("high injection", ("Ikf",))
BREAKDOWN = Term("reverse breakdown", ("BV", "NBV"), ("IBV",))
BAND_GAP = Term("a band gap of its own", ("EG",))
EXPONENT = Term("a temperature exponent of its own", ("XTI",))
RESISTANCE_DRIFT = Term("a resistance that changes with temperature", ("TRS1",))
THERMAL_TERMS = (BAND_GAP, EXPONENT, RESISTANCE_DRIFT)


@dataclass(frozen=True)
class Family:
    """A model as the user names it."""

    core: tuple[str, ...] = ("Is", "n", "Rs")
    required: tuple[Term, ...] = ()
    optional: tuple[Term, ...] = (OFFSET,)
    constants: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """Every parameter that may be fixed or bounded."""
        terms = self.required + self.optional + THERMAL_TERMS
        names = {*self.core, *self.constants, *(name for t in terms for name in t.names + t.constants)}
        return [name for name in UNKNOWNS if name in names]


_LIT = ("Iph", "Is", "n", "Rs", "Rsh")
DARK_AUTO = Family(optional=(OFFSET, SHUNT, SECOND_DIODE, RECOMBINATION, HIGH_INJECTION, BREAKDOWN))
LIT_AUTO = Family(_LIT, optional=(SECOND_DIODE,))
FAMILIES = {
    "shockley": Family(),
    "shunt": Family(required=(SHUNT,)),
    "two-diode": Family(required=(SECOND_DIODE,), optional=(OFFSET, SHUNT)),
    "spice": Family(optional=(OFFSET, SHUNT, RECOMBINATION, HIGH_INJECTION, BREAKDOWN)),
    "schottky": Family(optional=(OFFSET, SHUNT), constants=("barrier", "richardson")),
    "solar": Family(_LIT, optional=()),
    "solar-two-diode": Family(_LIT, required=(SECOND_DIODE,), optional=()),
}


def simplest_name(terms: Collection[Term], lit: bool) -> str:
    """The name of the simplest model that holds these terms."""
    if lit:
        return "solar-two-diode" if SECOND_DIODE in terms else "solar"
    if any(term in terms for term in (RECOMBINATION, HIGH_INJECTION, BREAKDOWN)):
        return "spice"
    if SECOND_DIODE in terms:
        return "two-diode"
    return "shunt" if SHUNT in terms else "shockley"
