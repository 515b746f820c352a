"""Values written with as many digits as their uncertainty supports."""

import math

from diodebench.extraction.results import Parameter

MILLIVOLTS = 1e-2  # V; as `like`, this has the differences between parts all written in mV

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_PREFIXED_UNITS = ("A", "V", "W", "Ω", "V/K", "A/cm²", "W/cm²")
_MOST_DIGITS = 7  # about what a good bench meter resolves
_SWAMPED = 100  # an uncertainty this many times the value would round the value to zero
_OPEN_ENDED = 1e4  # an interval that reaches this many times the value has no upper end worth giving
_SHARED_PREFIX = (100, 30)  # the factors below and above `like` within which its prefix still reads well


def format_parameter(parameter: Parameter, like: float = 0.0) -> str:
    """`1.274 ± 0.031 nA`. A value that the curve does not determine gets two digits and no error bar."""
    if parameter.status == "undetermined":
        return format_value(parameter.value, parameter.unit, digits=2)
    uncertainty = 0.0 if parameter.status == "fixed" else parameter.uncertainty
    return format_measured(parameter.value, uncertainty, parameter.unit, like)


def format_measured(value: float, uncertainty: float, unit: str, like: float = 0.0) -> str:
    """The uncertainty to two digits, and the value to the same place.

    Here and below, a value not far from `like` takes its prefix, so that a column reads alike.
    """
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return format_value(value, unit, like=like)
    if uncertainty > _SWAMPED * abs(value) > 0:
        return f"{format_value(value, unit, 2)} ± {format_value(uncertainty, unit, 2)}"
    size = max(abs(value), uncertainty)
    exponent, suffix = _scale(size, unit, like)
    if suffix.startswith("e") and value:  # `(9.62 ± 0.21)e-18 A` is read by few
        digits = min(max(_decade(abs(value)) - _decade(uncertainty) + 2, 2), _MOST_DIGITS)
        share = format_value(100 * uncertainty / abs(value), "%", 2)
        return f"{format_value(value, unit, digits, zeros=True)} ± {share}"
    place = max(_decade(float(f"{uncertainty:.1e}")) - 1, _decade(size) - _MOST_DIGITS + 1) - exponent
    shown = [round(number / 10.0**exponent, -place) for number in (value, uncertainty)]
    pair = f"{shown[0]:z.{max(0, -place)}f} ± {max(shown[1], 10.0**place):.{max(0, -place)}f}"
    return pair + suffix


def format_value(value: float, unit: str, digits: int = 5, like: float = 0.0, zeros: bool = False) -> str:
    """`1.2e-35, "A"` as `1.2e-35 A`, and `0.0052, "A"` as `5.2 mA`. `zeros` keeps trailing ones."""
    if not math.isfinite(value):
        return "unknown"
    value = float(f"{value:.{digits - 1}e}")
    exponent, suffix = _scale(abs(value), unit, like)
    if zeros and value:
        return f"{value / 10.0**exponent:.{max(digits - 1 - _decade(abs(value)) + exponent, 0)}f}{suffix}"
    return f"{value / 10.0**exponent:z.{max(digits, 5)}g}{suffix}"


def format_interval(parameter: Parameter) -> str:
    """`0.79 nA to 2.2 nA`, with the digits that tell its ends apart; empty where there is none."""
    low, high = parameter.interval or (0.0, 0.0)
    if parameter.status == "undetermined" or not 0 < high - low < math.inf:
        return ""
    if low > 0 and high > _OPEN_ENDED * parameter.value:
        return f"{format_value(low, parameter.unit, 2)} or more"
    digits = min(max(_decade(max(-low, high)) - _decade(high - low), 0) + 2, _MOST_DIGITS)
    like = parameter.value if low <= parameter.value <= high and high < 10 * abs(parameter.value) else high
    return " to ".join(format_value(end, parameter.unit, digits, like, zeros=True) for end in (low, high))


def _scale(size: float, unit: str, like: float) -> tuple[int, str]:
    """The power of ten in which to write a value, and what then follows the digits."""
    unit = "Ω" if unit == "ohm" else unit
    if abs(like) / _SHARED_PREFIX[0] < size < _SHARED_PREFIX[1] * abs(like):
        size = abs(like)
    decade = _decade(size) if size else 0
    thousands = 3 * (decade // 3) if decade != -16 else -15  # 0.2 fA, to read well beside 2 fA
    if unit in _PREFIXED_UNITS and thousands in _PREFIXES:
        # People say 0.64 Ω and 0.72 V, but 640 mA.
        exponent = 0 if decade == -1 and unit in ("V", "Ω") else thousands
        return exponent, f" {_PREFIXES[exponent]}{unit}"
    if unit == "A/(m2 K2)" and -1 < decade < 9:
        return 4, " A/(cm²·K²)"  # as papers quote the Richardson constant
    if -5 < decade < 5:
        return 0, f" {unit}".rstrip()
    return decade, f"e{decade} {unit}".rstrip()


def _decade(size: float) -> int:
    return math.floor(math.log10(size))
