"""A model that passes through a few figures read off a data sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.fitting.result.predictor import FittedModel
from diodebench.extraction.kinds import Kind
from diodebench.extraction.kinds.classify import kind_of
from diodebench.extraction.methods.through_points import Diode, Point, named, through
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.models.spice import spice_current
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Figure, Fit, Parameter
from diodebench.extraction.rounding import format_value
from diodebench.extraction.units import format_temperature

_USUAL_TEMPERATURE = 298.15  # K, at which data sheets give their figures
_ZENER_FORWARD = 0.75, 0.01  # V at A; stands in where only a Zener voltage is given
_MOST_AMPS, _MOST_VOLTS = 1e4, 1e5  # beyond any diode, so that a larger figure has lost its prefix
_ROUNDS = 6  # of solving the forward and the reverse side in turn; each hardly moves the other
_MISSED = 0.02  # of a reverse current; data sheets give two digits at most
# The usual ideality of each kind, for one forward figure; and the most that two may ask of the junction.
_IDEALITY: dict[Kind, tuple[float, float]] = {
    "schottky": (1.1, 1.5),
    "silicon": (1.8, 2.0),
    "led": (2.0, 3.0),
}
_LED_FROM = 1.15, 1.6  # V: at up to a small LED's 100 mA, and at any current
_SCHOTTKY_BELOW, _USUAL_SLOPE = 0.4, 0.04  # V at 1 mA, and V for each factor of e on the way there


def fit_data_sheet(
    forward: Sequence[Point],
    *,
    leakage: Point | None = None,
    zener: Sequence[Point] = (),
    temperature: float | None = None,
    name: str = "diode",
    kind: Kind | None = None,
    at: Sequence[float] = (),
) -> Fit:
    """The diode that passes through a data sheet's figures. Nothing is measured, so nothing has error bars.

    Three forward figures give Is, n and Rs of ``V = n·kT/q·ln(1 + I/Is) + I·Rs``, and more are met as nearly
    as they can be. With two, Rs is zero unless n would then be implausibly large. With one, n is assumed too.

    Parameters
    ----------
    forward
        Pairs of a voltage and a current, such as ``[(0.62, 1e-3), (0.72, 10e-3)]``. [V, A]
    leakage
        A reverse voltage and its current. What Is does not account for becomes a shunt. [V, A]
    zener
        Zener voltages and their currents. A second gives the slope of the breakdown. [V, A]
    temperature
        At which the figures hold; by default 25 °C. [K]
    name, kind, at
        The part's name; its kind, if not to be told from the figures; more currents for Vf. [A]

    Returns
    -------
    A fit like any other. Its `notes` say what was assumed, and its uncertainties are NaN.

    Raises
    ------
    InputError
        If no diode comes within a tenth of each voltage. The message says which are at odds.
    """
    FitOptions(kind=kind, at=tuple(at))  # checks them
    if temperature is not None and not 0 < temperature < math.inf:
        raise InputError(f"The temperature must be above 0 K, not {temperature:g}.")
    sheet = _Sheet(
        _checked(forward), _checked(_sizes(zener)), _checked(_sizes([leakage] if leakage else [])),
        temperature or _USUAL_TEMPERATURE,
    )  # fmt: skip
    diode, values, assumed = sheet.solve(kind)
    if temperature is None:
        assumed.append(f"a temperature of {format_temperature(sheet.kelvin)}")
    points = [*sheet.forward, *((-volts, -amps) for volts, amps in (*sheet.leakage, *sheet.zener))]
    voltage, current = np.array(sorted(points)).T
    curve = Curve(voltage, current, sheet.kelvin, name, "data sheet")
    predict = FittedModel(spice_current, values | {"Tnom": sheet.kelvin}, 1, 1, False, sheet.kelvin)
    held = {*diode.assumed, "IBV", *(["NBV"] if len(sheet.zener) < 2 else [])}
    figures = [*sheet.forward_figures(diode, at), *sheet.reverse_figures()]
    beyond = [format_value(amps, "A") for amps in at if all(each.at_current != amps for each in figures)]
    warnings = [f"There is no figure at {', '.join(beyond)}: it is beyond those given."] if beyond else []
    return Fit(
        curve,
        "spice" if sheet.zener else "shunt" if "Rsh" in values else "shockley",
        "data-sheet",
        sheet.kelvin,
        {
            key: Parameter(value, math.nan, UNKNOWNS[key].unit, status="fixed" if key in held else "fitted")
            for key, value in values.items()
        },
        predict,
        predict(voltage),
        warnings=(*filter(None, [diode.doubt]), *sheet.missed(predict), *warnings),
        notes=(f"Assumed: {'; '.join(assumed)}.",) if assumed else (),
        kind=kind or sheet.kind(diode),
        figures=tuple(figures),
    )


@dataclass(frozen=True)
class _Sheet:
    """The figures, as sizes and in order of current."""

    forward: list[Point]
    zener: list[Point]
    leakage: list[Point]
    kelvin: float

    @property
    def _vt(self) -> float:
        return float(thermal_voltage(self.kelvin))

    def __post_init__(self) -> None:
        if not (self.forward or self.zener):
            raise InputError("Give a forward voltage with its current, such as 0.72 V at 10 mA.")
        if any(amps / volts > least / at for volts, amps in self.leakage for at, least in self.forward[:1]):
            raise InputError(
                f"With {named(self.leakage[0])} in reverse, the part would conduct better backwards than "
                "forwards. Check the unit of the leakage: it is usually nA or µA."
            )
        if self.leakage and self.zener:
            _checked([*self.leakage, *self.zener])
            if self.leakage[0][1] > self.zener[0][1]:
                raise InputError(f"A leakage of {named(self.leakage[0])} is beyond the Zener voltage.")

    def solve(self, kind: Kind | None) -> tuple[Diode, dict[str, float], list[str]]:
        """The forward diode, all the parameters, and what was assumed."""
        forward = self.forward or [_ZENER_FORWARD]
        ideality = _IDEALITY.get(kind or "other") or _IDEALITY[_likely_kind(forward[0])]
        leak = 0.0
        for _ in range(_ROUNDS):
            diode = through(forward, self._vt, ideality, leak, self.leakage[0][1] if self.leakage else None)
            values = {"Is": diode.saturation, "n": diode.slope / self._vt, "Rs": diode.resistance}
            values |= ({"Rsh": 1 / leak} if leak else {}) | self._breakdown(diode, leak)
            for volts, amps in self.leakage:
                model = -float(spice_current(np.array([-volts]), self.kelvin, Tnom=self.kelvin, **values)[0])
                leak = (
                    max(leak + (amps - model) / volts, 0.0) if leak or model < amps * (1 - _MISSED) else 0.0
                )
        assumed = [
            diode.assumption if self.forward else f"a forward voltage of {named(_ZENER_FORWARD)}",
            "a sharp breakdown (a second Zener voltage would give its slope)" * (len(self.zener) == 1),
            "leakage in proportion to the voltage" * ("Rsh" in values),
        ]
        return diode, values, list(filter(None, assumed))

    def _breakdown(self, diode: Diode, leak: float) -> dict[str, float]:
        if not self.zener:
            return {}
        volts = np.array([each - amps * diode.resistance for each, amps in self.zener])
        amps = np.array([each for _, each in self.zener]) - leak * volts
        if volts.min() <= 0 or amps.min() <= 0 or (np.diff(volts) <= 0).any():
            raise InputError(
                f"The forward figures call for {format_value(diode.resistance, 'ohm', 2)} in series, "
                "which is more than the Zener voltages allow. Check them, or leave one out."
            )
        slope = (volts[-1] - volts[0]) / math.log(amps[-1] / amps[0]) if len(amps) > 1 else diode.slope
        return {"BV": float(volts[-1]), "IBV": float(amps[-1]), "NBV": float(slope) / self._vt}

    def missed(self, predict: FittedModel) -> list[str]:
        """A warning for each reverse figure that the model does not meet."""
        return [
            f"At {format_value(volts, 'V')} in reverse the model passes {format_value(model, 'A', 2)}, "
            f"and not the {format_value(amps, 'A')} given: it cannot meet that and the other figures too."
            for volts, amps in (*self.leakage, *self.zener)
            if abs((model := -float(predict(np.array([-volts]))[0])) / amps - 1) > _MISSED
        ]

    def kind(self, diode: Diode) -> Kind:
        if self.zener or len(self.forward) == 1:
            return "zener" if self.zener else _likely_kind(self.forward[0])
        amps = np.geomspace(self.forward[0][1], self.forward[-1][1], 12)
        kind = kind_of(np.array([diode.voltage(each) for each in amps]), amps, self.kelvin)
        return "other" if kind == "zener" else kind  # these were given as forward voltages

    def forward_figures(self, diode: Diode, at: Sequence[float]) -> list[Figure]:
        """Vf as given, and by the model at the powers of ten and the currents asked for between those."""
        given = {amps: volts for volts, amps in self.forward}
        wanted = {*given, *at, *(float(f"1e{power}") for power in range(-12, 4))}
        currents = sorted(amps for amps in wanted if given and min(given) <= amps <= max(given))
        figures = [
            Figure("Vf", given.get(amps, diode.voltage(amps)), math.nan, "V", amps) for amps in currents
        ]
        slopes = [Figure("rd", diode.dynamic_resistance(amps), math.nan, "ohm", amps) for amps in currents]
        return figures + slopes * (len(given) > 1)

    def reverse_figures(self) -> list[Figure]:
        return [
            *(Figure("Ir", amps, math.nan, "A", at_voltage=volts) for volts, amps in self.leakage),
            *(Figure("Vz", volts, math.nan, "V", amps) for volts, amps in self.zener),
        ]


def _sizes(points: Sequence[Point]) -> list[Point]:
    return [(abs(volts), abs(amps)) for volts, amps in points]


def _checked(points: Sequence[Point]) -> list[Point]:
    """In order of current, and once each."""
    for volts, amps in points:
        if not (0 < volts < _MOST_VOLTS and 0 < amps < _MOST_AMPS):
            raise InputError(f"No diode has {named((volts, amps))}. Check the signs and the units.")
    ordered = sorted({(float(volts), float(amps)) for volts, amps in points}, key=lambda each: each[::-1])
    for low, high in pairwise(ordered):
        if low[1] == high[1] or low[0] >= high[0]:
            raise InputError(
                f"No diode has both {named(low)} and {named(high)}: its voltage rises with its current. "
                "Check the units, and do not mix typical figures with maximum ones."
            )
    return ordered


def _likely_kind(point: Point) -> Kind:
    volts, amps = point
    if volts > _LED_FROM[amps > 0.1]:
        return "led"
    return "schottky" if volts - _USUAL_SLOPE * math.log(amps / 1e-3) < _SCHOTTKY_BELOW else "silicon"
