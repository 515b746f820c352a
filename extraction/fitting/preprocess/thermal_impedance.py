"""A part's self-heating, from the drift that follows a step of power."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from diodebench.extraction.curve import Array, Curve, StepResponse
from diodebench.extraction.fitting.preprocess.step_drift import Drift, power_of
from diodebench.extraction.fitting.preprocess.step_drift import Unmeasured as Unmeasured
from diodebench.extraction.units import format_quantity

_LATEST = 1.0  # s to the first reading; by then a small part has done most of its warming
_LEAST_READINGS = 6  # after a step: enough to tell a drift from scatter
_CLEAR = 3.0  # standard deviations, for a drift to count as seen
_LAYERS_PER_DECADE = 4  # of time constant; any between two of them is matched to within 1 %
_SLOWEST = 3.0  # times the watch; a slower layer gives a straight line, as a room's drift does
_PASSES = 3  # dV/dT and the weights depend a little on the result
# The most that may be over before the first reading, as a share of the whole: 22 % at 1 ms, 48 % at 0.1 s.
# No reading can tell it from series resistance. It is a judgement of small parts in air, and no law.
_HIDDEN_AT_ONE_SECOND, _HIDDEN_POWER = 0.7, 1 / 6
_LIKELY_HIDDEN = 1 / 3  # of that most, since a die alone seldom comes near it


@dataclass(frozen=True, eq=False)
class Heating:
    """What the steps showed. Errors are standard deviations, as fractions, by their cause."""

    rise: Array  # K at each point of the curve
    rise_errors: Mapping[str, float]
    resistance: float  # K/W, once all has settled
    resistance_errors: Mapping[str, float]
    coefficient: float  # V/K of one junction, at the high current
    kelvin: float  # the junction's there
    across_resistance: float  # V, for each junction, that the series resistance takes there
    seen: tuple[float, float]  # s after a step, of the first reading and the last
    hidden: float  # the share of `resistance` that was added for what came before the first


def measure_heating(curve: Curve, kelvin: float, law: Mapping[str, float], cells: int = 1) -> Heating:
    """The thermal resistance, and the rise that the junction had at each point of the curve.

    Parameters
    ----------
    curve
        With its `step_response`.
    kelvin
        The temperature of the surroundings. [K]
    law
        SPICE's EG [eV] and XTI for the part.
    cells
        The number of junctions in series.

    Raises
    ------
    Unmeasured
        If the bench was too slow, or the drift is lost in its noise.

    Notes
    -----
    The junction is its own thermometer, and its path to the air is a Foster network::

        V = V₀(I) + dV/dT · Σ Rⱼ·xⱼ      τⱼ·dxⱼ/dt = V·I − xⱼ      dV/dT = (V − I·Rs − EG − XTI·kT/q)/T

    The τⱼ are a grid that spans the times of the readings, and the Rⱼ ≥ 0 come from non-negative least
    squares, so no number of layers and no time constant is assumed. A supply holds its voltage and not the
    current, so V₀(I) is needed too: it is the sweep itself, less its own heating. Each step has a free
    offset, and the room a free drift. The first step only brings the part to a known state.

    References
    ----------
    JEDEC JESD51-1 (1995), the electrical test method. V. Székely, "Identification of RC networks by
    deconvolution: chances and limits", IEEE Trans. Circuits Syst. I 45, 244 (1998).
    """
    response = curve.step_response
    assert response
    first, last = _times_seen(response)
    count = math.ceil(_LAYERS_PER_DECADE * math.log10(_SLOWEST * last / first)) + 1
    lags = np.geomspace(first, _SLOWEST * last, count)
    drift = Drift.of(curve, response, lags)
    layers = np.zeros(count)
    for _ in range(_PASSES):
        drift = drift.refined(layers, kelvin, law, cells)
        layers = drift.solve()

    # Both results are sums over the layers: the whole resistance, and the greatest rise.
    power = power_of(curve)
    sums = np.array([np.ones(count), drift.at_points[np.argmax(power)]])
    top, swing = np.argmax(drift.amps), np.ptp(drift.volts * drift.amps)
    lateness = max(step.time_error for step in response.steps[1:])
    # A creep of the bench's own does most harm as the fastest layer, which is followed back by a factor e.
    creep = math.e * response.creep / abs(drift.slope[top] * swing)
    errors = drift.errors(layers, sums) | {"the bench's own drift": sums[:, 0] * creep}
    seen = sums @ layers
    if not np.all(seen > _CLEAR * np.sqrt(sum(each**2 for each in errors.values()))):
        raise Unmeasured(
            f"the drift after a step of {format_quantity(swing, 'W', 2)} is lost in the bench's noise. "
            "Sweep to a higher current if the part can take it, or sense its voltage with a voltmeter."
        )
    errors["earlier heating"] = np.abs(sums @ drift.moved_by_earlier_heating(layers))
    errors["timing"] = sums @ (layers * lateness / lags)
    most = _HIDDEN_AT_ONE_SECOND * first**_HIDDEN_POWER
    hidden = _LIKELY_HIDDEN * most
    unseen = seen[0] * hidden / (1 - hidden)
    at_once = np.array([1.0, power.max()])
    errors["too fast to see"] = at_once * (seen[0] * most / (1 - most) - unseen) / 2
    resistance, peak = seen + at_once * unseen
    still_to_come = layers @ np.exp(-last / lags)
    return Heating(
        rise=drift.at_points @ layers + unseen * power,
        rise_errors={name: float(each[1] / peak) for name, each in errors.items()},
        resistance=float(resistance),
        resistance_errors={name: float(each[0] / resistance) for name, each in errors.items()}
        | {"too slow to see": float(still_to_come / resistance)},
        coefficient=float(drift.slope[top]) / cells,
        kelvin=kelvin + float(drift.filtered[top] @ layers),
        across_resistance=drift.ohms * float(drift.amps[top]) / cells,
        seen=(first, last),
        hidden=hidden,
    )


def _times_seen(response: StepResponse) -> tuple[float, float]:
    steps = response.steps[1:]
    if not steps:
        raise Unmeasured("the run took no steps of current for this curve. Its log says why.")
    first = min(float(step.times[0]) - step.time for step in steps)
    if first > _LATEST or all(len(step.times) < _LEAST_READINGS for step in steps):
        raise Unmeasured(
            f"the bench is too slow. Its first reading came {format_quantity(first, 's', 2)} after a step, "
            f"and {_LEAST_READINGS} are needed, the first within {_LATEST:g} s."
        )
    return max(first, 1e-4), max(float(step.times[-1]) - step.time for step in steps)
