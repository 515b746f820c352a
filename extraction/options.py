"""How a fit is to be made. Light to import, so that the commands can list the choices."""

from collections.abc import Mapping
from dataclasses import dataclass, field

MODELS = ("auto", "shockley", "shunt", "two-diode", "spice", "schottky", "solar", "solar-two-diode")
METHODS = ("least-squares", "newton", "genetic", "closed-form", "exponential", "neural")


@dataclass(frozen=True)
class FitOptions:
    """Everything is optional. SI units and kelvin."""

    model: str = "auto"
    method: str = "least-squares"
    seed: int = 0
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cells: int = 1
    area: float | None = None
    richardson: float | None = None
    thermal_resistance: float | None = None
    keep: frozenset[int] = frozenset()  # points that screening may not exclude
