"""The equivalent circuit of every built-in model but `spice`."""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.base import Model
from diodebench.extraction.models.catalogue import UNKNOWNS, branches
from diodebench.extraction.models.junction import (
    Value,
    add_branches,
    behind_resistance,
    exp,
    one_junction,
    rough_voltage,
    saturation_current,
    series_resistance,
    thermal_voltage,
)
from diodebench.extraction.models.terms.second_diode import second_diode


def junction_current(voltage: Array, temperature: Value, near: Value | None = None, **p: Value) -> Array:
    """The current of a diode with a shunt, a photocurrent and other terms across it, behind a resistance.

    ``I = Is·(exp(Vd/(n·cells·Vt)) − 1) + Vd/Rsh − Iph + other terms + offset``, where ``Vd = V − I·Rs``.
    Without other terms this has a closed form. With them it is solved by Newton's method.

    Parameters
    ----------
    voltage
        At the terminals, positive in forward bias. [V]
    temperature
        Of the junction. [K]
    near
        Roughly the current, such as a measurement of it. It only saves time. [A]
    **p
        Is [A], n and Rs [ohm], and any others of `catalogue.UNKNOWNS`. Arrays broadcast.

    Returns
    -------
    The current into the anode. [A] Nothing is checked: a negative Is or n gives NaN or nonsense.
    """
    vt = thermal_voltage(temperature) * p.get("cells", 1)
    resistance, leak, light = series_resistance(p, temperature), 1 / p.get("Rsh", np.inf), p.get("Iph", 0.0)
    saturation, slope = saturation_current(p, temperature), p["n"] * vt
    if not (others := branches(p, temperature)):
        return one_junction(voltage, saturation, slope, resistance, leak, light) + p.get("offset", 0.0)

    def across_junction(vd: Array) -> tuple[Array, Array]:
        grown = saturation * exp(vd / slope)
        current, conductance = add_branches(others, vd, grown - saturation, grown / slope)
        return current + leak * vd - light, conductance + leak

    def safe_start() -> Array:
        """A diode alone would see more voltage than it does beside others, and Newton is safe from above."""
        divider = 1 + resistance * leak
        source, behind = (voltage + resistance * light) / divider, resistance / divider
        start = rough_voltage(source, saturation, slope, behind)
        if "Is2" in p:
            start = np.minimum(start, rough_voltage(source, *second_diode(p, temperature), behind))
        return start

    return behind_resistance(across_junction, voltage, resistance, safe_start, near) + p.get("offset", 0.0)


SHOCKLEY = Model("shockley", junction_current, (UNKNOWNS["Is"], UNKNOWNS["n"], UNKNOWNS["Rs"]))
