"""What a term of a model declares. The terms themselves are in `terms/`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from diodebench.extraction.curve import Array
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.junction import Branch, Value, Values

Range = tuple[float, float]
Guess = Mapping[str, Value]  # starting values; an array holds alternatives, of which the best is tried


@dataclass(frozen=True, eq=False)
class CurveScales:
    """What a curve's shape says of its parameters, before any fit. SI units."""

    voltage: Array  # at a few points across forward bias
    current: Array  # through the diode, at those points
    sweep: Array  # every voltage
    saturation: Range  # the Is that could give those points
    ideality: Range  # likewise n
    resistance: float  # the least chord of V against I
    photocurrent: float
    at_zero: float  # the size of the current nearest to 0 V
    noise: float  # the least scatter of a current
    temperature: float
    held: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class TermParameter(Unknown):
    """A parameter of the built-in models.

    Attributes
    ----------
    spice
        Its name on a SPICE diode card, if it has one.
    scales_with_cells
        Whether a card for several cells in series multiplies it by their number.
    search_bounds
        The range that the genetic method searches. Without it, that is from `low` to `high`.
    typical_change
        A change that the curve would show, from its greatest voltage and its least and greatest current.
        It sets the step of a numerical derivative, and is for the inverse on a reciprocal scale.
    max_sigma
        The standard deviation past which it is undetermined, if zero is as good a value as any.
    advice
        What to do when it is undetermined.
    """

    spice: str = ""
    scales_with_cells: bool = False
    search_bounds: Callable[[CurveScales], Range] | None = None
    typical_change: Callable[[float, float, float], float] | None = None
    max_sigma: float | None = None
    advice: str = "Measure over a wider range of current"


@dataclass(frozen=True, eq=False)
class Term:
    """Parameters that enter a model together.

    Attributes
    ----------
    title
        As it reads in "the fit added ...".
    meaning
        What it is, for a reader who does not know the title.
    parameters, constants
        Those that are fitted, and those that no curve determines but the user may set.
    guesses
        Starting values for a fit that gains the term; none if the curve cannot show it.
    offered_by, required_by
        The models that gain it if the data call for it, and those that always have it. `auto` offers it
        if any of them does.
    current
        For a current across the junction: from the parameters and the temperature in kelvin, the function
        that gives I and dI/dV at the junction's voltage. Terms that a closed form or SPICE's own equation
        holds need none.
    spice_element
        Its line in a subcircuit, from the parameters and the junction's node, if no diode card can hold it.
    thermal
        Whether it is a law of temperature, which any model can have where the temperature varies.
    order
        Its place among the terms, and so that of its parameters in a result.
    """

    title: str
    parameters: tuple[TermParameter, ...]
    guesses: Callable[[FitSoFar], Iterable[Guess]] = lambda fit: ()
    constants: tuple[TermParameter, ...] = ()
    offered_by: tuple[str, ...] = ()
    required_by: tuple[str, ...] = ()
    current: Callable[[Values, Value], Branch] | None = None
    spice_element: Callable[[Mapping[str, float], str], str] | None = None
    thermal: bool = False
    order: int = 60
    meaning: str = ""

    @property
    def names(self) -> list[str]:
        """Those of the fitted parameters."""
        return [parameter.name for parameter in self.parameters]

    @property
    def constant_names(self) -> list[str]:
        return [constant.name for constant in self.constants]
