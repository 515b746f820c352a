"""Quantities as people type and read them. SI units and kelvin on the inside."""

import math
import re
import unicodedata
from decimal import Decimal

from quantiphy import Quantity

from diodebench.extraction.errors import InputError

ZERO_CELSIUS = 273.15
ROOM_TEMPERATURE = 300.15  # K, and SPICE's default TNOM
VOLTS_PER_KELVIN = 1.380649e-23 / 1.602176634e-19  # k/q
MAX_KELVIN = 2000  # no diode survives this, so a higher temperature is a slip or an overload marker

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.DOTALL)
# As resistors are marked (IEC 60062): the prefix, or R, stands for the decimal point.
_RESISTOR_CODE = re.compile(r"(\d+(?=[kKMG])|\d*(?=[Rr]))([RrkKMG])(\d+)\s*((?i:ohms?|Ω))?")
_PREFIXES = {"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
_SPELLINGS = {
    "V": ("volts", "volt", "v"),
    "A": ("amps", "amp", "a"),
    "W": ("watts", "watt", "w"),
    "ohm": ("ohms", "ohm", "ω", "r"),
}
_MULTIPLES: dict[str, dict[str, float]] = {
    "s": {
        "ps": 1e-12,
        "ns": 1e-9,
        "us": 1e-6,
        "μs": 1e-6,
        "ms": 1e-3,
        "s": 1,
        "sec": 1,
        "min": 60,
        "h": 3600,
        "d": 86400,
    },
    "m2": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "um2": 1e-12, "μm2": 1e-12},
    "K/W": {"K/W": 1, "C/W": 1, "°C/W": 1},
    "K": {"K": 1, "mK": 1e-3, "C": 1, "°C": 1},  # a difference; see parse_temperature
    "%": {"%": 0.01, "ppm": 1e-6},
}
_EXAMPLES = {
    "V": "0.7V or 700mV",
    "A": "50mA",
    "W": "250mW",
    "ohm": "17.3 ohm or 1k2",
    "s": "200ms, 30s, 10min or 2h",
    "m2": "110mm2",
    "F": "4pF",
    "K/W": "300K/W",
    "K": "0.5K",
    "%": "0.5%",
}


def parse_quantity(text: str | float, unit: str) -> float:
    """Parse a quantity such as `50mA`, `17.3 Ω`, `4k7` or `10 min`.

    Parameters
    ----------
    text : str or float
        A bare number is taken as SI.
    unit : str
        V, A, W, F, ohm, s, m2, K/W, K (a difference) or % (which gives a fraction).

    Returns
    -------
    float
        The value in SI units.

    Raises
    ------
    InputError
        If the text is not a finite number in that unit.
    """
    code = _RESISTOR_CODE.fullmatch(str(text).strip()) if unit == "ohm" else None
    parts = _split(f"{code[1]}.{code[3]}{code[2]}" if code else text)
    if parts and (scale := _scale(parts[1], unit)) is not None:
        value = float(parts[0] * scale)
        if math.isfinite(value):
            return value
    point = ", with a decimal point" if "," in str(text) else ""
    raise InputError(f"Cannot read {text!r}. Write it like {_EXAMPLES.get(unit, f'1.5 {unit}')}{point}.")


def parse_reading(text: str, unit: str) -> float:
    """The SI value of a typed reading. A bare number is in `unit`, such as mA; a unit typed with it wins."""
    if text.strip().upper() in ("OL", "0L", "O.L"):  # what a handheld meter shows on overload
        return math.inf
    typed = text.strip() + unit if (parts := _split(text)) and not parts[1] else text
    return parse_temperature(typed) if unit[-1] in "CK" else parse_quantity(typed, unit[-1])


def parse_temperature(text: str | float) -> float:
    """Kelvin from `19C`, `19 °C`, `292.15K` or `66F`. A bare number is refused as ambiguous."""
    parts = _split(text)
    if parts and not parts[1]:
        raise InputError(f"The temperature {text!r} has no unit. Write {parts[0]}C or {parts[0]}K.")
    scale = parts[1].lower().removeprefix("deg").lstrip("°o") if parts else ""
    if not parts or scale not in ("c", "k", "f"):
        raise InputError(f"Cannot read the temperature {text!r}. Write it like 19C or 292.15K.")
    degrees = (parts[0] - 32) * 5 / 9 if scale == "f" else parts[0]
    kelvin = float(degrees if scale == "k" else degrees + Decimal(str(ZERO_CELSIUS)))
    if not 0 < kelvin < MAX_KELVIN:
        limits = f"between 0 and {MAX_KELVIN} K"
        raise InputError(f"The temperature {text!r} is not {limits}. Check its sign and unit.")
    return kelvin


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """`0.0052, "A"` as `5.2 mA`."""
    return str(Quantity(value, "Ω" if unit == "ohm" else unit).render(prec=digits - 1)).replace(" u", " µ")


def format_temperature(kelvin: float) -> str:
    """`292.15` as `19.0 °C`."""
    return f"{kelvin - ZERO_CELSIUS:.1f} °C"


def format_duration(seconds: float) -> str:
    """`3725` as `1 h 2 min`."""
    minutes, rest = divmod(round(seconds), 60)
    parts = {"h": minutes // 60, "min": minutes % 60} if minutes >= 60 else {"min": minutes, "s": rest}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 s"


def _split(text: str | float) -> tuple[Decimal, str] | None:
    # NFKC folds the twin forms of µ, Ω and °C, superscripts and no-break spaces.
    plain = unicodedata.normalize("NFKC", str(text)).replace("−", "-").strip()
    match = _NUMBER_AND_UNIT.fullmatch(plain)
    return (Decimal(match[1]), re.sub(r"[\s^]", "", match[2])) if match else None


def _scale(written: str, unit: str) -> Decimal | None:
    # Not quantiphy's parser: that reads `5 min` as milli-inches and `1a` as atto.
    if not written:
        return Decimal(1)
    if unit in _MULTIPLES:
        return Decimal(str(_MULTIPLES[unit][written])) if written in _MULTIPLES[unit] else None
    spelling = next((s for s in _SPELLINGS.get(unit, (unit.lower(),)) if written.lower().endswith(s)), "")
    exponent = _PREFIXES.get(written[: len(written) - len(spelling)])
    return None if exponent is None else Decimal(10) ** exponent
