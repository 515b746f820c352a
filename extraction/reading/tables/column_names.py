"""What a column's name says about it."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from diodebench.extraction.reading.notation import vocabulary
from diodebench.extraction.reading.notation.units import ELECTRICAL, Kind, Unit, fold, parse_unit


class Rank(IntEnum):
    """How likely a voltage or current is to be the part's own, where there are several."""

    COMPUTED = -2
    EXTERNAL = -1  # at the source or across a resistor
    PLAIN = 0
    AT_THE_PART = 1


@dataclass(frozen=True)
class ColumnName:
    """A column's name, parsed into its quantity, unit and other words."""

    text: str = ""
    kind: Kind | None = None
    unit: Unit | None = None
    qualifiers: tuple[str, ...] = ()  # the words besides the quantity and the unit: ("d",) for Vd
    density: bool = False
    unclear: bool = False  # its scale could be meant in two ways, as in I×10³ or I_m_A

    @property
    def rank(self) -> Rank:
        words = set(self.qualifiers)
        if words & vocabulary.COMPUTED:
            return Rank.COMPUTED
        if self.across_shunt:
            return Rank.EXTERNAL
        if words & vocabulary.AT_THE_PART:
            return Rank.AT_THE_PART
        if words & vocabulary.AT_THE_SOURCE:
            return Rank.EXTERNAL
        # In SPICE, the voltage at a node is nearer to the part than the source that is swept.
        is_node = not self.unit and re.fullmatch(r"[Vv]\([\w,]+\)", self.text)
        return Rank.AT_THE_PART if is_node else Rank.PLAIN

    @property
    def is_setting(self) -> bool:
        """Whether it holds what an instrument was told, not what it read. `Set 2` is a set of readings."""
        words = re.sub(r"\bset (\d+|[a-z])\b|data set", "", " ".join(self.qualifiers)).split()
        return not vocabulary.SETTING.isdisjoint(words) and vocabulary.MEASURED.isdisjoint(words)

    @property
    def across_shunt(self) -> bool:
        return self.kind == Kind.VOLTAGE and not vocabulary.AT_THE_SHUNT.isdisjoint(self.qualifiers)

    @property
    def names_terminal(self) -> bool:
        """Whether it names a terminal, as IB and GateI do: such columns are all of one device."""
        return any(w in vocabulary.TERMINALS or (len(w) == 1 and w.isalpha()) for w in self.qualifiers)

    @property
    def is_label(self) -> bool:
        words = set(_split(self.text)) - vocabulary.NUMBERING
        return bool(words) and words <= vocabulary.LABEL


_LONGEST_NAME = 200  # characters that are searched, so that a cell of prose cannot stall the patterns
_BRACKETED = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_FULL_WIDTH = str.maketrans("（）［］【】／，", "()[][]/,")
_RUN_TOGETHER = re.compile(r"\b(current|voltage|[iuv][df]?)([munpµμ]a|mv)\b", re.IGNORECASE)
# A separator, or the join in ImeasmA and DrainV; but not one that may be a prefix, as in ImeasnA.
_BEFORE_UNIT = re.compile(
    r"^|[\s/,.:;-]+|(?<=[a-z]{2})(?=[mµμu][AV]$)|(?<=[a-z]{2}[a-lnq-tv-z])(?=V$)|(?<=[a-z]{2}[a-lq-tv-z])(?=A$)"
)
_POWER_OF_TEN = re.compile(r"10\s*(?:\^|\*\*|[-−⁻⁰¹²³⁴-⁹])|\b1?[eE][-+]\d|\b1[eE]\d|[x×*/]\s*10+\b")
_LOOSE_PREFIX = re.compile(r"[_.-](?:[munp][_.-]a|m[_.-]v)$", re.IGNORECASE)
_DERIVED_SYMBOL = re.compile(
    r"(δ|σ|ln|log)[vuij]\b|1/|u\([ui]\)|f\.? ?s\b|.*/ ?div\b"
    r"|([vui](lim|limit|max|compl|compliance|cmpl|range)|i_?comp)(?![a-z])"
)
_TERMINAL_FIRST = re.compile(r"^([AB])([VI])$")  # as a Keithley 4200 names a two-terminal part's columns
_VALUE = re.compile(r"(?<![\w.^-])[-+]?\d+(?:[.,]\d+)?(?:[mµμu]?[VA]| ?°? ?[CK])\b|[=@]\s*[\d.]+ ?\w+")


@lru_cache(maxsize=4096)
def parse_column_name(text: str) -> ColumnName:
    """Read a name such as `voltage_V`, `Strom in mA`, `J (mA/cm²)`, `DrainI` or `SMU-1 电流 (A)`."""
    if match := _TERMINAL_FIRST.match(text):
        return ColumnName(text, Kind.VOLTAGE if match[2] == "V" else Kind.CURRENT, None, (match[1].lower(),))
    name, unit = _take_unit(_RUN_TOGETHER.sub(r"\1 \2", text[:_LONGEST_NAME]))
    words = _split(name)
    kind, qualifiers = _quantity(words)
    if vocabulary.DERIVED.intersection(words) or _DERIVED_SYMBOL.match(fold(text[:20])):
        return ColumnName(text, Kind.OTHER)
    if kind == Kind.VOLTAGE and unit == Unit(Kind.CURRENT):
        unit, qualifiers = None, (*qualifiers, "a")  # V(a) is the voltage at node a
    if kind == Kind.CURRENT and unit and unit.kind == Kind.VOLTAGE:
        qualifiers = (*qualifiers, "shunt")
    kind = _resolve_kind(kind, unit, _VALUE.sub("", name))
    return ColumnName(
        text,
        kind,
        unit if unit and unit.kind == kind else None,
        qualifiers,
        density=bool(vocabulary.DENSITY.search(" ".join(words))) or words[:1] in (["jd"], ["jf"]),
        unclear=bool(_POWER_OF_TEN.search(name) or _LOOSE_PREFIX.search(text[-8:])),
    )


def bare_name(text: str) -> str:
    """A name without its unit: `Diode 1` from `Diode 1 (mA)`."""
    return _take_unit(text[:_LONGEST_NAME])[0].strip(" _,/") or text


def _split(text: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", fold(re.sub(r"\|(.+)\|", r"abs \1", apart)))


def _take_unit(text: str) -> tuple[str, Unit | None]:
    """The name without its unit, and the unit: in brackets, else at the end, else a word within."""
    text = text.translate(_FULL_WIDTH)
    bracketed = ((match, parse_unit(match[1].removeprefix("in "))) for match in _BRACKETED.finditer(text))
    if found := [(match, unit) for match, unit in bracketed if unit]:
        match, best = max(reversed(found), key=lambda pair: pair[1].exponent != 0)
        return f"{text[: match.start()]} {text[match.end() :]}", best
    # The 300K of `I at 300K` is a condition, not the unit.
    masked = _VALUE.sub(lambda value: "#" * len(value[0]), text.replace("_", " "))
    for start in (match.end() for match in _BEFORE_UNIT.finditer(masked)):
        ending = masked[start:]
        unit = parse_unit(text[start:]) if not re.search(r"[#)\]]", ending) else None
        if unit and (unit.kind in ELECTRICAL or _may_end_name(masked[:start], ending)):
            return re.sub(r"\s(in|en|em)\s*$", "", text[:start]), unit
    for word in re.finditer(r"[^\s/,.:;()\[\]-]+", masked):
        if (unit := parse_unit(word[0])) and unit.kind in ELECTRICAL and len(word[0]) > 1:
            return f"{text[: word.start()]} {text[word.end() :]}", unit
    return text, None


def _may_end_name(name: str, ending: str) -> bool:
    """Whether an ending such as the s of `t/s` is a unit, and not a subscript as in `V_s` or `I_F`."""
    return "°" in ending or (bool(name) and _quantity(_split(name))[0] not in ELECTRICAL)


def _quantity(words: list[str]) -> tuple[Kind | None, tuple[str, ...]]:
    for kind, pattern in vocabulary.QUANTITIES.items():
        rest = tuple(word for word in words if not pattern.search(word))
        if len(rest) < len(words) and (kind != Kind.TEMPERATURE or not _symbol(words[0])):
            return kind, rest
    letters = [index for index, word in enumerate(words) if not word.isdigit()]
    for index in letters[:1] + letters[-1:]:
        if symbol := _symbol(words[index]):
            qualifiers = (*words[:index], symbol[2], *words[index + 1 :])
            return Kind.VOLTAGE if symbol[1] in "vu" else Kind.CURRENT, tuple(filter(None, qualifiers))
    return None, tuple(words)


def _symbol(word: str) -> re.Match[str] | None:
    return None if word in ("in", "up", "us", "uv") else vocabulary.SYMBOL.fullmatch(word)


def _resolve_kind(kind: Kind | None, unit: Unit | None, name: str) -> Kind | None:
    """The quantity, from what the name and the unit each suggest."""
    if unit is None:
        return kind or (Kind.OTHER if vocabulary.OTHER.search(fold(name)) or name == "#" else None)
    if unit.kind != Kind.TEMPERATURE:
        return unit.kind
    if kind:
        return kind
    # C and F are also coulombs and farads.
    likely = unit.scale == "K" or not name.strip() or fold(name).startswith("t")
    return Kind.TEMPERATURE if likely else Kind.OTHER
