"""The SPICE diode at DC, branch for branch as ngspice computes it."""

import math
from functools import partial

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.catalogue import branches
from diodebench.extraction.models.junction import (
    Value,
    Values,
    add_branches,
    behind_resistance,
    exp,
    rough_voltage,
    saturation_current,
    series_resistance,
    thermal_voltage,
)
from diodebench.extraction.models.terms.breakdown import Breakdown
from diodebench.extraction.models.terms.high_injection import with_high_injection
from diodebench.extraction.models.terms.recombination import Recombination
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE
from diodebench.extraction.units import ROOM_TEMPERATURE

_DEFAULTS = {"Tnom": ROOM_TEMPERATURE, "EG": 1.11, "n2": 2.0, "VJ": 1.0, "M": 0.5, "IBV": 1e-3}


def spice_current(voltage: Array, temperature: Value, near: Value | None = None, **values: Value) -> Array:
    """The DC current of the SPICE diode.

    Parameters
    ----------
    voltage
        At the terminals, positive in forward bias. [V]
    temperature
        Of the junction. [K]
    near
        Roughly the current, such as a measurement of it. It only saves time. [A]
    **values
        Is [A], n and Rs [ohm], which hold at `Tnom` [K], and any others of `catalogue.UNKNOWNS`. Is2 and n2
        are SPICE's ISR and NR. Rsh lies across the junction, and `offset` is added to the result.

    Returns
    -------
    The current into the anode. [A] If Newton's method does not converge, it is that of the last step.

    References
    ----------
    The diode model in the ngspice manual. Each term's equation is in its file in `terms/`.
    """
    p = {**_DEFAULTS, **values}
    junction, resistance = _Junction(p, temperature), series_resistance(p, temperature)
    safe_start = partial(junction.rough_voltage, voltage, resistance)
    return behind_resistance(junction, voltage, resistance, safe_start, near) + p.get("offset", 0.0)


class _Junction:
    """The diode without its series resistance, at one temperature."""

    def __init__(self, p: Values, temperature: Value) -> None:
        vt = thermal_voltage(temperature) * p.get("cells", 1)
        self.saturation, self.slope = saturation_current(p, temperature), p["n"] * vt
        self.reverse_below = -3 * self.slope
        self.leak, self.ikf = 1 / p["Rsh"] if "Rsh" in p else None, p.get("Ikf")
        self.recombination = Recombination(p, temperature) if "Is2" in p else None
        self.breakdown = Breakdown(p, self.saturation, temperature) if "BV" in p else None
        self.others = branches(p, temperature, without=SECOND_DIODE)

    def __call__(self, vd: Array) -> tuple[Array, Array]:
        """The current, and its slope against the voltage."""
        current, slope = self._forward(vd)
        reverse = vd < self.reverse_below
        if reverse.any():
            back, back_slope = self._reverse(np.minimum(vd, self.reverse_below))
            current, slope = np.where(reverse, back, current), np.where(reverse, back_slope, slope)
        if self.leak is not None:
            current, slope = current + self.leak * vd, slope + self.leak
        return add_branches(self.others, vd, current, slope)

    def rough_voltage(self, voltage: Array, resistance: Value) -> Array:
        """The junction's voltage if its strongest mechanism acted alone: a start for Newton."""
        divider = 1.0 if self.leak is None else 1 + resistance * self.leak
        source, resistance = voltage / divider, resistance / divider
        diodes = [(self.saturation, self.slope)]
        if self.recombination:
            diodes.append((self.recombination.saturation, self.recombination.slope))
        each = []
        for saturation, slope in diodes:
            alone = rough_voltage(source, saturation, slope, resistance)
            if self.ikf is not None:
                injected = np.sqrt(saturation * self.ikf)
                alone = np.maximum(alone, rough_voltage(source, injected, 2 * slope, resistance))
            each.append(alone)
        inner = np.minimum(each[0], each[-1])
        if self.breakdown:
            onset = self.breakdown.onset
            beyond = rough_voltage(-source - onset, self.saturation, self.breakdown.slope, resistance)
            inner = np.where(source < np.minimum(-onset, 0), -onset - beyond, inner)
        return inner

    def _forward(self, vd: Array) -> tuple[Array, Array]:
        grown = self.saturation * exp(vd / self.slope)
        current, slope = grown - self.saturation, grown / self.slope
        if self.recombination:
            current, slope = self.recombination.add_to(vd, current, slope)
        return (current, slope) if self.ikf is None else with_high_injection(current, slope, self.ikf)

    def _reverse(self, vd: Array) -> tuple[Array, Array]:
        ratio = 3 / math.e * self.slope / vd
        cube = ratio * ratio * ratio  # a power of a negative number is many times slower
        current, slope = -self.saturation * (1 + cube), 3 * self.saturation * cube / vd
        return self.breakdown.past_onset(vd, current, slope) if self.breakdown else (current, slope)
