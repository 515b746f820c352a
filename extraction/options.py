"""How a fit is to be made. Light to import, so that the commands can list the choices."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.kinds import KINDS, Kind
from diodebench.extraction.method_settings import GeneticSettings, NeuralSettings
from diodebench.extraction.models.base import DARK_MODELS, LIT_MODELS, Model, Unknown

Progress = Callable[[float], object]  # told the fraction done; it may raise, to interrupt

MODELS = ("auto", *DARK_MODELS, *LIT_MODELS)
METHODS = ("least-squares", "newton", "genetic", "closed-form", "exponential", "neural", "cheung", "norde")
SHAPING = ("Rsh", "Is2", "Ikf")  # the first parameter of each term that changes what Is and n mean


@dataclass(frozen=True)
class FitOptions:
    """Everything is optional. SI units and kelvin."""

    model: str | Model = "auto"
    method: str = "least-squares"
    seed: int = 0
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cells: int = 1  # junctions in series; n is for one of them
    area: float | None = None  # m²
    richardson: float | None = None  # A/(m²·K²)
    thermal_resistance: float | None = None  # K/W from junction to surroundings; 0 for no heating
    thermal_resistance_error: float = 0.1  # its standard deviation, as a fraction
    keep: frozenset[int] = frozenset()  # points that may not be excluded
    genetic: GeneticSettings = field(default_factory=GeneticSettings)
    neural: NeuralSettings = field(default_factory=NeuralSettings)
    kind: Kind | None = None  # of part; by default it is told from the curve
    at: tuple[float, ...] = ()  # currents at which the forward voltage is wanted
    irradiance: float | None = None  # W/m², for a cell's efficiency
    current_window: tuple[float, float] | None = None  # only currents of a size in this range are fitted
    voltage_window: tuple[float, float] | None = None  # only these voltages are, in the curve's own sign
    terms: frozenset[str] | None = None  # those of SHAPING that the model is to have; by default it chooses

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model) and self.model not in MODELS:
            raise InputError(f"There is no model {self.model!r}. {suggestion(str(self.model), MODELS)}")
        if self.method not in METHODS:
            raise InputError(f"There is no method {self.method!r}. {suggestion(str(self.method), METHODS)}")
        if self.kind is not None and self.kind not in KINDS:
            raise InputError(f"There is no kind of part {self.kind!r}. {suggestion(str(self.kind), KINDS)}")
        for name in sorted({*(self.terms or ())} - {*SHAPING}):
            raise InputError(f"There is no term {name!r} to choose. {suggestion(name, SHAPING)}")
        self._check_amounts()
        self._check_windows()
        for name in (*self.fixed, *self.bounds):
            self._check_setting(self._unknown(name))

    @property
    def constrained(self) -> set[str]:
        """The parameters that are fixed or bounded."""
        return {*self.fixed, *self.bounds}

    def _check_amounts(self) -> None:
        for what, count, least in (("number of cells", self.cells, 1), ("seed", self.seed, 0)):
            if not (least <= count < math.inf and count == int(count)):
                raise InputError(f"The {what} must be a whole number from {least} up, not {count}.")
        for what, amount in (
            ("area", self.area),
            ("Richardson constant", self.richardson),
            ("irradiance", self.irradiance),
            *(("current for a forward voltage", amps) for amps in self.at),
        ):
            if amount is not None and not 0 < amount < math.inf:
                raise InputError(f"The {what} must be above zero, not {amount}.")
        for what, amount in (
            ("thermal resistance", self.thermal_resistance),
            ("error of the thermal resistance", self.thermal_resistance_error),
        ):
            if amount is not None and not 0 <= amount < math.inf:
                raise InputError(f"The {what} must be zero or more, not {amount}.")

    def _check_windows(self) -> None:
        for what, window in (("current", self.current_window), ("voltage", self.voltage_window)):
            if window and not window[0] < window[1]:
                raise InputError(f"The window of {what} must be two different numbers, the lower one first.")
        if self.current_window and -math.inf < min(self.current_window) < 0:
            raise InputError("The window of current is one of sizes. Give it without minus signs.")

    def _unknown(self, name: str) -> Unknown:
        """The model's parameter of this name. Raises InputError if it has none."""
        from diodebench.extraction.models.catalogue import FAMILIES, UNKNOWNS  # slow to import

        if isinstance(self.model, Model):
            title, known = self.model.name, {unknown.name: unknown for unknown in self.model.parameters}
        else:
            names = FAMILIES[self.model].names if self.model in FAMILIES else list(UNKNOWNS)
            title, known = self.model, {each: UNKNOWNS[each] for each in names}
        if name in known:
            return known[name]
        others = [model for model, family in FAMILIES.items() if name in family.names]
        cure = f"Choose a model that has: {', '.join(others)}." if others else suggestion(name, known)
        raise InputError(f"The model {title} has no parameter {name!r}. {cure}")

    def _check_setting(self, limits: Unknown) -> None:
        name = limits.name
        allowed = f"{name} can lie between {limits.low:g} and {limits.high:g} {limits.unit}".rstrip()
        if name in self.fixed and name in self.bounds:
            raise InputError(f"{name} is both fixed and bounded. Give one or the other.")
        if name in self.fixed:
            if not limits.low <= self.fixed[name] <= limits.high:
                raise InputError(f"Cannot fix {name} at {self.fixed[name]:g}: {allowed}.")
            return
        low, high = self.bounds[name]
        if not low < high:
            raise InputError(f"The bounds of {name} must be two different numbers, the lower one first.")
        if high <= limits.low or low >= limits.high:
            raise InputError(f"Cannot keep {name} between {low:g} and {high:g}: {allowed}.")
