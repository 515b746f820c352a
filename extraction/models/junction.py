"""One or two Shockley junctions, with a shunt and a photocurrent across them, behind a resistance."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.constants import Boltzmann, elementary_charge
from scipy.special import wrightomega

from diodebench.extraction.curve import Array

Value = Array | float
Values = Mapping[str, Value]

ROOM_TEMPERATURE = 300.15  # K, and SPICE's default TNOM
_NEWTON_STEPS = 30
_LEAST_RESISTANCE = 1e-30  # ohm; stands in for zero in the closed form


def thermal_voltage(temperature: Value) -> Value:
    """kT/q in volts."""
    return Boltzmann / elementary_charge * temperature


def exp(x: Value) -> Array:
    """An exponential that stays finite, as an optimiser's wilder trials need."""
    return np.asarray(np.exp(np.minimum(x, 690.0)))


def saturation_current(p: Values, temperature: Value, name: str = "Is", ideality: str = "n") -> Value:
    """A saturation current at a temperature, by the law whose parameters are present.

    With `barrier` it is thermionic emission, A·A*·T²·exp(−φb/Vt). With `EG` it is SPICE's
    Is·(T/Tnom)^(XTI/n)·exp((T/Tnom − 1)·EG/(n·Vt)). With neither it is constant.
    """
    if "richardson" in p:
        return (
            p["area"] * p["richardson"] * temperature**2 * exp(-p["barrier"] / thermal_voltage(temperature))
        )
    if "barrier" not in p and "EG" not in p:
        return p[name]
    ratio = temperature / p.get("Tnom", ROOM_TEMPERATURE)
    per_volt = (ratio - 1) / thermal_voltage(temperature)
    if "barrier" in p:
        return p[name] * ratio**2 * exp(per_volt * p["barrier"])
    return p[name] * exp((per_volt * p["EG"] + p.get("XTI", 3.0) * np.log(ratio)) / p[ideality])


def series_resistance(p: Values, temperature: Value) -> Value:
    """Rs·(1 + TRS1·(T − Tnom)), and never quite zero."""
    drift = p["TRS1"] * (temperature - p.get("Tnom", ROOM_TEMPERATURE)) if "TRS1" in p else 0.0
    return np.maximum(p["Rs"] * (1 + drift), _LEAST_RESISTANCE)


def junction_current(voltage: Array, temperature: Value, **p: Value) -> Array:
    """Amps into the anode: Is·(exp(Vd/(n·cells·Vt)) − 1) + the same in Is2, n2 + Vd/Rsh − Iph + offset.

    Vd is `voltage` − I·Rs. Only Is, n and Rs must be given. One junction has a closed form in the
    Wright omega function, which stays finite where Lambert's W overflows; two are solved by Newton.
    """
    vt = thermal_voltage(temperature) * p.get("cells", 1)
    resistance, leak, light = series_resistance(p, temperature), 1 / p.get("Rsh", np.inf), p.get("Iph", 0.0)
    first = saturation_current(p, temperature), p["n"] * vt
    if "Is2" not in p:
        return one_junction(voltage, *first, resistance, leak, light) + p.get("offset", 0.0)
    second = saturation_current(p, temperature, "Is2", "n2"), p["n2"] * vt

    def across_junctions(vd: Array) -> tuple[Array, Array]:
        one, two = first[0] * exp(vd / first[1]), second[0] * exp(vd / second[1])
        current = (one - first[0]) + (two - second[0]) + leak * vd - light
        return current, one / first[1] + two / second[1] + leak

    # Either junction alone would see a little more voltage than both do, and Newton is safe from above.
    divider = 1 + resistance * leak
    source = (voltage + resistance * light) / divider
    start = np.minimum(*(rough_voltage(source, *diode, resistance / divider) for diode in (first, second)))
    return behind_resistance(across_junctions, voltage, resistance, start) + p.get("offset", 0.0)


def one_junction(
    voltage: Value, saturation: Value, slope: Value, resistance: Value, leak: Value = 0.0, light: Value = 0.0
) -> Array:
    """The exact current of one junction whose n·Vt is `slope`, with `leak` siemens across it."""
    divider = 1 + resistance * leak
    scale = slope * divider
    source = light + saturation
    omega = wrightomega(np.log(resistance / scale * saturation) + (voltage + resistance * source) / scale)
    return np.asarray((leak * voltage - source) / divider + slope / resistance * omega)


def rough_voltage(voltage: Value, saturation: Value, slope: Value, resistance: Value) -> Array:
    """The share of `voltage` that falls across one junction, to a small fraction of its `slope`."""
    driving = voltage + resistance * saturation
    logarithm = np.log(resistance / slope * saturation)
    x = logarithm + driving / slope
    # Winitzki's form of Wright's omega is good to 2 %; it is used only inside a logarithm where it is large.
    soft = np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), 50)))
    omega = soft * (1 - np.log1p(soft) / (2 + soft))
    return np.asarray(np.where(x > 0, slope * (np.log(omega) - logarithm), driving - slope * omega))


def behind_resistance(
    device: Callable[[Array], tuple[Array, Array]], voltage: Array, resistance: Value, start: Array
) -> Array:
    """The current through a resistance and a `device`, which gives I and dI/dV for its own voltage."""
    inner = start
    for _ in range(_NEWTON_STEPS):
        current, conductance = device(inner)
        step = (voltage - inner - resistance * current) / (1 + resistance * conductance)
        if not (np.abs(step) > 1e-8).any():
            break
        inner = inner + step
    return np.asarray(current + conductance * step)
