"""The barrier of a Schottky diode from the fits of its temperature series."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from diodebench.extraction.barriers.gaussian import Estimate, GaussianBarrier, Series, gaussian_barrier, line
from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.grouping import members_of
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.units import format_temperature

SILICON = 1.12e6  # A/(m²·K²), the Richardson constant of n-type silicon
UNIT = "A/(m2 K2)"
_SQUARE_CENTIMETRE = 1e-4
_LEAST_CURVES, _LEAST_SPAN = 3, 10.0  # and K; fewer or closer temperatures cannot show a drift
_THERMOMETER = 0.5  # K, taken both for each curve alone and for all of them together
# Standard deviations of ln A*. Two of the first reach from silicon to GaAs; the second allows for the area.
_ASSUMED, _GIVEN = 1.35, 0.05
_CLEAR = 2.5  # standard deviations, before a drift or a gap is called one
_LEAST_DRIFT = 0.005  # of n; image-force lowering alone gives about this over a wide series
_FAR = 3.0  # factor from theory that no error of area or effective mass explains
_FAR_BELOW_SILICON = 20.0  # GaAs lies 14 times below
_POOR = 3.0  # residuals this many times their errors are no scatter


@dataclass(frozen=True, eq=False)
class BarrierAnalysis:
    """A Schottky diode's temperature series. SI units; barriers in volts."""

    name: str
    fits: tuple[Fit, ...]  # one for each curve, coldest first
    barriers: tuple[Parameter, ...]  # the apparent one of each, for `richardson`; none without an area
    area: float | None
    richardson: float
    richardson_given: bool
    plain: Mapping[str, Parameter]  # Richardson's plot: barrier, and with an area richardson
    # Where the barrier is uneven: mean_barrier, sigma, rho2, rho3, and with an area richardson.
    gaussian: Mapping[str, Parameter] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def barrier_analyses(fits: Sequence[Fit]) -> list[BarrierAnalysis]:
    """An analysis for each joint fit of a Schottky diode, from the fits of its curves beside it."""
    found = []
    for joint in (fit for fit in fits if fit.series and "schottky" in (fit.model, fit.kind)):
        own = _usable(members_of(joint, fits))
        given = joint.parameters.get("richardson")
        richardson = given.value if given and given.status == "fixed" else None
        if own:
            found.append(barrier_analysis(own, _area(joint), richardson, name=joint.name))
    return found


def barrier_analysis(
    fits: Sequence[Fit], area: float | None = None, richardson: float | None = None, *, name: str = "Series"
) -> BarrierAnalysis:
    """The barrier at each temperature and, where n or the barrier drifts, Werner and Güttler's analysis.

    The apparent barrier is ``Vt·ln(area·A*·T²/Is)``. Over a Gaussian spread of barriers it is
    ``mean − sigma²/(2·Vt)``, and ``1/n − 1 = −rho2 + rho3/(2·Vt)``.

    Parameters
    ----------
    fits
        One for each temperature.
    area
        Of the contact. Without it there is no barrier for each temperature, and no A*. [m²]
    richardson
        A* as theory has it. By default it is n-type silicon's, and the intervals allow for a semiconductor
        as far from that as GaAs. [A/(m²·K²)]

    Raises
    ------
    InputError
        Unless three fits, over 10 K or more, determine Is and n.
    """
    if not (usable := _usable(fits)):
        raise InputError(
            f"A barrier's drift needs {_LEAST_CURVES} curves over {_LEAST_SPAN:g} K or more, each of which "
            "determines Is and n. Measure at more temperatures."
        )
    if not all(value is None or 0 < value < math.inf for value in (area, richardson)):
        raise InputError("The area and the Richardson constant must be above zero.")
    area = _SQUARE_CENTIMETRE if usable[0].curve.per_area else area
    emission, ideality = _emission(usable), _ideality(usable)
    expected = None
    if area:
        expected = Estimate(math.log(area * (richardson or SILICON)), _GIVEN if richardson else _ASSUMED)
    intercept, barrier = line(emission, -emission.per_volt)
    spread = gaussian_barrier(emission, expected)
    signs = [*_drift(usable, ideality), *_far_from_theory(intercept, expected, bool(richardson))]
    if not signs and spread and spread.variance.value > _CLEAR * spread.variance.sigma:
        signs.append("The apparent barrier rises with temperature.")
    gaussian = _gaussian(spread, ideality, area) if signs and spread and spread.variance.value > 0 else {}
    notes = [*_assumptions(area, richardson, bool(gaussian))]
    if left_out := [fit.name for fit in fits if fit not in usable]:
        notes.append(f"Left out, since Is or n is not determined: {', '.join(left_out)}.")
    return BarrierAnalysis(
        name=name,
        fits=tuple(usable),
        barriers=_apparent(emission, expected.value) if expected else (),
        area=area,
        richardson=richardson or SILICON,
        richardson_given=bool(richardson),
        plain={"barrier": barrier.parameter("V"), **_constant(intercept, area)},
        gaussian=gaussian,
        warnings=(*signs, _verdict(spread)) if signs else (),
        notes=tuple(notes),
    )


def _usable(fits: Sequence[Fit]) -> list[Fit]:
    """The fits that determine Is and n, coldest first; none if they are too few or too close."""

    def determined(fit: Fit) -> bool:
        found = [fit.parameters.get(name) for name in ("Is", "n")]
        return all(p and p.status != "undetermined" and math.isfinite(p.uncertainty) for p in found)

    usable = sorted(
        (fit for fit in fits if not fit.series and determined(fit)), key=lambda fit: fit.temperature
    )
    kelvin = {round(fit.temperature) for fit in usable}
    return usable if len(kelvin) >= _LEAST_CURVES and max(kelvin) - min(kelvin) >= _LEAST_SPAN else []


def _area(joint: Fit) -> float | None:
    """The area that ties a joint fit's Is to its barrier, or else its curve's."""
    p = {name: parameter.value for name, parameter in joint.parameters.items()}
    if not {"Is", "richardson", "barrier"} <= p.keys():
        return joint.curve.area
    escaping = math.exp(-p["barrier"] / thermal_voltage(joint.temperature))
    return float(f"{p['Is'] / (p['richardson'] * joint.temperature**2 * escaping):.8g}")


def _series(fits: Sequence[Fit], name: str, values: Array, per_share: Array, per_kelvin: Array) -> Series:
    """Values that change by `per_share` times a parameter's relative error, and with the thermometer's."""
    found = [fit.parameters[name] for fit in fits]
    whole = per_share * np.array([p.uncertainty / p.value for p in found])
    scatter = per_share * np.array([p.budget.get("scatter", p.uncertainty) / p.value for p in found])
    # What is not scatter may be the bench's, and so common to the curves, or each fit's own.
    common, thermometer = np.sqrt(np.maximum(whole**2 - scatter**2, 0)), _THERMOMETER * per_kelvin
    covariance = (
        np.diag(whole**2 + thermometer**2) + np.outer(common, common) + np.outer(thermometer, thermometer)
    )
    return Series(np.array([fit.temperature for fit in fits]), values, covariance)


def _emission(fits: Sequence[Fit]) -> Series:
    """ln(Is/T²), the ordinate of Richardson's plot."""
    kelvin = np.array([fit.temperature for fit in fits])
    values = np.log([fit.parameters["Is"].value for fit in fits]) - 2 * np.log(kelvin)
    activation = abs(np.polyfit(1 / kelvin, values, 1)[0])
    return _series(fits, "Is", values, np.ones(len(fits)), activation / kelvin**2 + 2 / kelvin)


def _ideality(fits: Sequence[Fit]) -> Series:
    """1/n − 1."""
    inverse = np.array([1 / fit.parameters["n"].value for fit in fits])
    return _series(fits, "n", inverse - 1, inverse, inverse / [fit.temperature for fit in fits])


def _apparent(emission: Series, expected: float) -> tuple[Parameter, ...]:
    heights = (expected - emission.values) / emission.per_volt
    sigmas = np.sqrt(np.diag(emission.covariance)) / emission.per_volt
    return tuple(
        Estimate(*pair).parameter("V") for pair in zip(heights.tolist(), sigmas.tolist(), strict=True)
    )


def _constant(emission: Estimate, area: float | None) -> dict[str, Parameter]:
    return {"richardson": emission.exponential(UNIT, 1 / area)} if area else {}


def _gaussian(spread: GaussianBarrier, ideality: Series, area: float | None) -> dict[str, Parameter]:
    rho2, rho3 = line(ideality, ideality.per_volt / 2)
    return {
        "mean_barrier": spread.mean.parameter("V"),
        "sigma": spread.variance.root("V"),
        **_constant(spread.emission, area),
        "rho2": Estimate(-rho2.value, rho2.sigma, rho2.coverage).parameter(),
        "rho3": rho3.parameter("V"),
    }


def _drift(fits: Sequence[Fit], ideality: Series) -> Iterator[str]:
    slope = line(ideality, ideality.per_volt)[1]
    if abs(slope.value) > max(_CLEAR * slope.sigma, _LEAST_DRIFT / np.ptp(ideality.per_volt)):
        cold, hot = (
            f"{fit.parameters['n'].value:.3f} at {format_temperature(fit.temperature)}"
            for fit in (fits[0], fits[-1])
        )
        yield f"n drifts with temperature, from {cold} to {hot}."


def _far_from_theory(intercept: Estimate, expected: Estimate | None, given: bool) -> Iterator[str]:
    gap = intercept.value - expected.value if expected else 0.0
    limit = _FAR_BELOW_SILICON if gap < 0 and not given else _FAR
    if abs(gap) > max(math.log(limit), _CLEAR * intercept.sigma):
        yield (
            f"The Richardson plot gives an A* {float(f'{math.exp(min(abs(gap), 600)):.2g}'):g} times "
            f"{'below' if gap < 0 else 'above'} {'the one given' if given else 'that of n-type silicon'}."
        )


def _verdict(spread: GaussianBarrier | None) -> str:
    opening = (
        "A single, uniform barrier does not describe this diode, so do not quote the whole series' "
        "barrier or A*."
    )
    if not spread:
        return f"{opening} For the Werner–Güttler analysis, give the area or a fourth temperature."
    if spread.variance.value <= 0:
        return f"{opening} Nor does a spread of barriers: check the area, A* and the thermometer."
    if spread.misfit > _POOR:
        return f"{opening} One Gaussian spread misses too: analyse the cold and the warm curves apart."
    return f"{opening} The Werner–Güttler analysis gives its mean and spread."


def _assumptions(area: float | None, richardson: float | None, gaussian: bool) -> Iterator[str]:
    if not area:
        yield "The barrier at each temperature, and A*, need the diode's area (--area)."
    elif not richardson:
        yield (
            "The barriers assume the A* of n-type silicon, 112 A/(cm²·K²). For another material, give its "
            "Richardson constant (--richardson)."
        )
    if area and gaussian:
        yield (
            "Over a narrow range of temperature, the modified plot mostly gives back the A* that was assumed."
        )
    yield f"The intervals allow for {_THERMOMETER:g} K of error in each temperature."
