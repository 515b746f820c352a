"""Figures from a data sheet that a card needs and a sweep does not measure."""

import math
from dataclasses import dataclass, fields

from diodebench.extraction.errors import InputError

_AT_RATED_VOLTAGE = 1e-5  # A; a usual limit of leakage, where SPICE's own 1 mA would be a part breaking down


@dataclass(frozen=True)
class Given:
    """Farads, seconds and volts."""

    capacitance: float | None = None
    recovery_time: float | None = None
    rated_voltage: float | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None and not 0 < value < math.inf:
                raise InputError(f"The {field.name.replace('_', ' ')} must be above zero, not {value:g}.")

    def parameters(self, breakdown_measured: bool) -> dict[str, float]:
        """Under SPICE's names. A breakdown that was measured stands."""
        named = {"CJO": self.capacitance, "TT": self.recovery_time}
        if self.rated_voltage and not breakdown_measured:
            named |= {"BV": self.rated_voltage, "IBV": _AT_RATED_VOLTAGE}
        return {key: value for key, value in named.items() if value}
