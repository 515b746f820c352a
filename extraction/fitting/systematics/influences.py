"""Errors common to all points, and how far each would move the residuals."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import Array, SetupError
from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.preprocess.oriented_curve import per_point
from diodebench.extraction.fitting.systematics.self_heating import (
    heating_is_unknown,
    known_rise,
    law_errors,
    likely_rise,
    rise_by_law,
    temperature_law,
)

SELF_HEATING, DRIFT, THERMOMETER = "self-heating", "drift", "each curve's temperature"
ROOM_SIGMA = 3.0  # K, for a temperature that was assumed
_SWEEP_SIGMA = 0.5  # K, between the curves of a series: a part is seldom nearer to its thermometer than this
_DRIFT_SIGMA = 0.4  # K from the first point to the last: a room's, or that of a part just let go of
_VOLT, _KELVIN = 1e-6, 1e-4
_PROBES = np.array([[0, 0, 0], [_VOLT, 0, 0], [0, _KELVIN, 0], [0, _KELVIN, _KELVIN]])  # steps in V, T, Tnom


@dataclass(frozen=True, eq=False)
class Influence:
    """One standard deviation of an error."""

    name: str
    cure: str
    shift: Array  # of each residual, in amps
    kelvin: float = 0.0  # of the temperature at which the parameters hold
    bounded: bool = False  # spread evenly between limits, and not normal


class Sensitivity:
    """How each residual, in amps, changes with its voltage and temperature."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # In the last row the parameters' own temperature moves too, so only kT/q changes.
        volts, kelvin, common = _PROBES.T[..., None]
        values = {**problem.values, **temperature_law(problem)}
        moved = {"Tnom": problem.held["Tnom"] + common} if problem.built_in else {}
        current = problem.beside({**values, **moved}, volts, kelvin)
        rows = problem.weights.residuals(current) * problem.weights.sigma
        self.per_volt = (rows[1] - rows[0]) / _VOLT
        self.per_junction_kelvin = (rows[2] - rows[0]) / _KELVIN
        self.per_common_kelvin = (rows[3] - rows[0]) / _KELVIN

    def of(self, error: SetupError) -> Influence:
        oriented, index = self.problem.oriented, self.problem.points.index
        volts, amps, kelvin = (
            per_point(shift, len(oriented.curve))[index]
            for shift in (error.voltage, error.current, error.temperature)
        )
        common = 0.0 if oriented.series else float(kelvin.mean())
        shift = self.per_volt * volts * oriented.polarity - amps * oriented.current_sign
        shift += self.per_common_kelvin * common + self.per_junction_kelvin * (kelvin - common)
        return Influence(error.name, error.cure, shift, common, error.bounded)

    def of_heating(self, share: float = 1.0) -> Influence:
        cure = "Give or measure the thermal resistance, or let the part cool between points."
        return Influence(SELF_HEATING, cure, self.per_junction_kelvin * likely_rise(self.problem) * share)


@cached
def bench_influences(problem: Problem) -> list[Influence]:
    """The errors that can show in the residuals: the curve's own, self-heating, and a series' thermometer."""
    oriented = problem.oriented
    errors = list(oriented.curve.errors)
    lengths = [len(curve) for curve in oriented.series]
    for sweep in range(len(lengths)):
        sweeps = np.repeat(np.arange(len(lengths)), lengths)
        cure, kelvin = "Use more temperatures, further apart.", _SWEEP_SIGMA * (sweeps == sweep)
        errors.append(SetupError(THERMOMETER, cure, temperature=kelvin, bounded=False))
    if not errors:
        return []
    sensitivity = Sensitivity(problem)
    influences = [sensitivity.of(error) for error in errors]
    if oriented.curve.errors and heating_is_unknown(problem):
        # The rms of anything from no heating to that of a small package.
        influences.append(sensitivity.of_heating(3**-0.5))
    return influences


@cached
def drift_influences(problem: Problem) -> list[Influence]:
    """A steady change of temperature during each sweep whose temperature was not followed.

    It tilts the curve and leaves next to no trace in the residuals, so it can only be allowed for.
    """
    oriented = problem.oriented
    stated = any(np.ptp(error.temperature) for error in oriented.curve.errors)  # as a run's is
    if stated or not problem.chose_its_model:
        return []
    lengths = [len(curve) for curve in oriented.series or [oriented.curve]]
    sweeps = np.split(oriented.ambient, np.cumsum(lengths)[:-1])
    ramps = [np.linspace(-0.5, 0.5, len(kelvin)) * (np.ptp(kelvin) == 0) for kelvin in sweeps]
    if not (ramp := np.concatenate(ramps)).any():
        return []
    shift = Sensitivity(problem).per_junction_kelvin * _DRIFT_SIGMA * ramp[problem.points.index]
    return [Influence(DRIFT, "Log the temperature at each point, or sweep up and down.", shift)]


def assumed_influences(problem: Problem) -> list[Influence]:
    """The uncertainty of what the fit took for granted: temperatures, a thermal resistance, EG and XTI."""
    oriented, options = problem.oriented, problem.options
    errors = []
    if oriented.temperature_assumed:
        errors.append(SetupError("assumed temperature", "Give the temperature.", temperature=ROOM_SIGMA))
    influences, of_rise = [], np.zeros(len(problem.points))
    if errors or oriented.heated:
        sensitivity = Sensitivity(problem)
        influences = [replace(sensitivity.of(error), bounded=False) for error in errors]
        of_rise = sensitivity.per_junction_kelvin * known_rise(problem)
    if oriented.measured:
        error = math.hypot(*oriented.measured.rise_errors.values())
        cure = "Sweep to a lower current, or use a faster bench, such as an SMU on GPIB or LAN."
        influences.append(Influence("thermal resistance", cure, of_rise * error))
    elif oriented.heated:
        cure = "Measure it, or let the part cool between points."
        influences.append(Influence("thermal resistance", cure, of_rise * options.thermal_resistance_error))
    # A measured rise came from volts by the same law that turns it back into volts, so the two errors cancel.
    by_law = rise_by_law(problem)
    for name, error in law_errors(problem).items():
        shift = of_rise * by_law.get(name, 0.0)
        if held := name in problem.held and problem.built_in:
            both = problem.residuals({**problem.values, name: problem.held[name] + np.c_[[0, error / 1e3]]})
            shift += (both[1] - both[0]) * 1e3 * problem.weights.sigma
        if held or by_law:
            cure = f"Fix {name}, or fit it over many temperatures."
            influences.append(Influence(f"assumed {name}", cure, shift))
    return influences + drift_influences(problem)
