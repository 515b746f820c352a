"""The SPICE diode at DC, branch for branch as ngspice computes it."""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import (
    ROOM_TEMPERATURE,
    Value,
    Values,
    behind_resistance,
    exp,
    rough_voltage,
    saturation_current,
    series_resistance,
    thermal_voltage,
)

_DEFAULTS = {"Tnom": ROOM_TEMPERATURE, "EG": 1.11, "n2": 2.0, "VJ": 1.0, "M": 0.5, "IBV": 1e-3}


def spice_current(voltage: Array, temperature: Value, **values: Value) -> Array:
    """Amps into the anode. Only Is, n and Rs must be given, and they hold at `Tnom`.

    Is2 and n2 are SPICE's ISR and NR. Ikf, BV, IBV, NBV, VJ, M, EG, XTI and TRS1 are its own. Rsh lies
    across the junction, and `offset` is added to the result.
    """
    p = {**_DEFAULTS, **values}
    junction, resistance = _Junction(p, temperature), series_resistance(p, temperature)
    start = junction.rough_voltage(voltage, resistance)
    return behind_resistance(junction, voltage, resistance, start) + p.get("offset", 0.0)


class _Junction:
    """The diode without its series resistance, at one temperature."""

    def __init__(self, p: Values, temperature: Value) -> None:
        self.p = p
        self.vt = thermal_voltage(temperature) * p.get("cells", 1)
        self.slope = p["n"] * self.vt
        self.saturation = saturation_current(p, temperature)
        self.leak = 1 / p.get("Rsh", np.inf)
        if "Is2" in p:
            self.recombination = saturation_current(p, temperature, "Is2", "n2")
            self.potential = _potential(temperature) + temperature / p["Tnom"] * (
                p["VJ"] - _potential(p["Tnom"])
            )
        if "BV" in p:
            self.breakdown_slope = p.get("NBV", p["n"]) * self.vt
            self.onset = self._breakdown_onset()

    def __call__(self, vd: Array) -> tuple[Array, Array]:
        """The current, and its slope against the voltage."""
        current, slope = self._forward(vd)
        reverse = vd < -3 * self.slope
        if reverse.any():
            back, back_slope = self._reverse(np.minimum(vd, -3 * self.slope))
            current, slope = np.where(reverse, back, current), np.where(reverse, back_slope, slope)
        return current + self.leak * vd, slope + self.leak

    def rough_voltage(self, voltage: Array, resistance: Value) -> Array:
        """The junction's voltage if its strongest mechanism acted alone: a start for Newton."""
        divider = 1 + resistance * self.leak
        source, resistance = voltage / divider, resistance / divider
        diodes = [(self.saturation, self.slope)]
        if "Is2" in self.p:
            diodes.append((self.recombination, self.p["n2"] * self.vt))
        each = []
        for saturation, slope in diodes:
            alone = rough_voltage(source, saturation, slope, resistance)
            if "Ikf" in self.p:
                injected = np.sqrt(saturation * self.p["Ikf"])
                alone = np.maximum(alone, rough_voltage(source, injected, 2 * slope, resistance))
            each.append(alone)
        inner = np.minimum(each[0], each[-1])
        if "BV" in self.p:
            beyond = rough_voltage(-source - self.onset, self.saturation, self.breakdown_slope, resistance)
            inner = np.where(source < np.minimum(-self.onset, 0), -self.onset - beyond, inner)
        return inner

    def _forward(self, vd: Array) -> tuple[Array, Array]:
        grown = self.saturation * exp(vd / self.slope)
        current, slope = grown - self.saturation, grown / self.slope
        if "Is2" in self.p:
            efold = self.p["n2"] * self.vt
            width = 1 - vd / self.potential
            square = width**2 + 0.005
            scale = self.recombination * square ** (self.p["M"] / 2)
            grown = scale * exp(vd / efold)
            current = current + (grown - scale)
            slope = slope + grown / efold - (grown - scale) * self.p["M"] * width / (square * self.potential)
        if "Ikf" in self.p:
            root = np.sqrt(np.maximum(current, 0) / self.p["Ikf"])
            current, slope = current / (1 + root), slope * (1 + root / 2) / (1 + root) ** 2
        return current, slope

    def _reverse(self, vd: Array) -> tuple[Array, Array]:
        cube = (3 * self.slope / (np.e * vd)) ** 3
        current, slope = -self.saturation * (1 + cube), 3 * self.saturation * cube / vd
        if "BV" not in self.p:
            return current, slope
        grown = self.saturation * exp(-(self.onset + vd) / self.breakdown_slope)
        broken = vd < -self.onset
        return np.where(broken, -grown, current), np.where(broken, grown / self.breakdown_slope, slope)

    def _breakdown_onset(self) -> Array:
        """SPICE's XBV, which makes the current IBV at BV, unless leakage alone nearly does."""
        bv, ratio = self.p["BV"], self.p["IBV"] / self.saturation
        onset = bv - self.breakdown_slope * np.log1p(ratio)
        for _ in range(3):
            onset = bv - self.breakdown_slope * np.log(np.maximum(ratio + 1 - onset / self.vt, 1.0))
        return np.where(ratio < bv / self.vt, bv, onset)


def _potential(temperature: Value) -> Value:
    """The part of the junction potential that follows silicon's band gap."""
    ratio = temperature / ROOM_TEMPERATURE
    gap = 1.16 - 7.02e-4 * temperature**2 / (temperature + 1108)
    return np.asarray(gap - 1.1150877 * ratio - 3 * thermal_voltage(temperature) * np.log(ratio))
