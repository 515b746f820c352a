"""Reverse breakdown, as SPICE has it: the current is IBV at −BV, and grows e-fold every NBV·Vt."""

from collections.abc import Iterator

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.junction import Value, Values, exp, thermal_voltage
from diodebench.extraction.models.term import Guess, Term, TermParameter

_LEAST_VOLTS = 0.5  # nearer to 0 V, a rising reverse current is only leakage on its way to saturation
_RISING, _RISEN = 3, 4  # times the current at half the voltage; a shunt alone gives 2


class Breakdown:
    """The breakdown current of a junction with this saturation current. BV falls by TCV each kelvin."""

    def __init__(self, p: Values, saturation: Value, temperature: Value) -> None:
        vt = thermal_voltage(temperature)
        self.saturation, self.slope = saturation, p.get("NBV", p["n"]) * vt * p.get("cells", 1)
        # SPICE's XBV, which makes the current IBV at BV, unless leakage alone nearly does.
        bv, ratio = p["BV"] - p.get("TCV", 0.0) * (temperature - p["Tnom"]), p["IBV"] / saturation
        onset = bv - self.slope * np.log1p(ratio)
        for _ in range(3):
            onset = bv - self.slope * np.log(np.maximum(ratio + 1 - onset / vt, 1.0))
        self.onset = np.where(ratio < bv / vt, bv, onset)

    def past_onset(self, vd: Array, current: Array, conductance: Array) -> tuple[Array, Array]:
        """The junction's reverse I and dI/dV, replaced by those of breakdown past its onset."""
        grown = self.saturation * exp(-(self.onset + vd) / self.slope)
        broken = vd < -self.onset
        return np.where(broken, -grown, current), np.where(broken, grown / self.slope, conductance)


def _guesses(fit: FitSoFar) -> Iterator[Guess]:
    p, points = fit.values, fit.reference_points
    volts, amps = -points.voltage, p.get("offset", 0.0) - points.current
    halfway = abs(float(np.interp(points.voltage[0] / 2, points.voltage, amps)))
    rows = np.flatnonzero((volts > max(_LEAST_VOLTS, volts[0] / 2)) & (amps > _RISING * halfway))
    if len(rows) < 2 or amps[0] < _RISEN * max(halfway, 2 * fit.noise_floor):
        return
    # SPICE's usual 1 mA, or the nearest decade that the curve reaches.
    decades = np.ceil(np.log10(amps[rows].min())), np.floor(np.log10(amps[rows].max()))
    test = fit.fixed.get("IBV", float(10 ** min(max(-3, decades[0]), decades[1])))
    rows = rows[np.linspace(0, len(rows) - 1, 6).astype(int)]
    near, far = (rows[k] for k in np.triu_indices(len(rows), 1))
    inner = volts - amps * p["Rs"]
    slope = np.maximum(np.nan_to_num((inner[near] - inner[far]) / np.log(amps[near] / amps[far])), 1e-3)
    bv = inner[near] - slope * np.log(amps[near] / test)
    yield {**p, "BV": bv, "NBV": slope / fit.thermal_voltage, "IBV": test}


_BV = TermParameter(
    "BV",
    0.01,
    1e6,
    "V",
    spice="BV",
    search_bounds=lambda curve: (-0.3 * curve.sweep.min(), -1.5 * curve.sweep.min()),
)
_IBV = TermParameter("IBV", 1e-18, 1e4, "A", "log", spice="IBV")
_NBV = TermParameter(
    "NBV",
    0.02,
    1e5,
    "",
    "reciprocal",
    spice="NBV",
    scales_with_cells=True,
    search_bounds=lambda curve: (0.5, 100.0),
)
BREAKDOWN = Term(
    "reverse breakdown", (_BV, _NBV), _guesses, constants=(_IBV,), offered_by=("spice",), order=50
)
