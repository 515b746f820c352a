"""Parts drawn at random that are not the fitter's models, and noisy sweeps of them.

The equations are written here from the SPICE manual, share no code with the fitter, and are checked
against ngspice in `test_coverage.py`.
"""

from dataclasses import dataclass

import numpy as np

from diodebench.extraction import Curve

TNOM = 300.15
VOLTS_PER_KELVIN = 8.617333262e-5


def junction_amps(volts, kelvin, part):
    """Forward current at the junction's own voltage. IS2 and N2 are a second, plain diode."""
    vt, warmth = VOLTS_PER_KELVIN * kelvin, kelvin / TNOM

    def diode(saturation, n):
        growth = np.exp((warmth - 1) * part.get("EG", 1.11) / (n * vt)) * warmth ** (part.get("XTI", 3) / n)
        return saturation * growth * np.expm1(volts / (n * vt))

    amps = diode(part["IS"], part["N"])
    if "ISR" in part:  # only ever used at TNOM, where VJ is as given
        amps = amps + diode(part["ISR"], part["NR"]) * ((1 - volts / part["VJ"]) ** 2 + 0.005) ** (
            part["M"] / 2
        )
    if "IKF" in part:
        amps = amps / (1 + np.sqrt(amps / part["IKF"]))
    if "IS2" in part:
        amps = amps + diode(part["IS2"], part["N2"])
    return amps + volts / part.get("RSH", np.inf)


def terminal_volts(amps, kelvin, part):
    """By bisection."""
    low, high = np.zeros_like(amps), np.full_like(amps, 4.0)
    for _ in range(50):
        middle = (low + high) / 2
        below = junction_amps(middle, kelvin, part) < amps
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low + amps * part["RS"]


@dataclass(frozen=True)
class Sample:
    curves: list
    truth: dict


def _decades(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _diode(random, lowest_n=1.0, highest_n=2.0):
    n, at_milliamp = random.uniform(lowest_n, highest_n), random.uniform(0.5, 0.7)
    saturation = 1e-3 * np.exp(-at_milliamp / (n * VOLTS_PER_KELVIN * TNOM))
    return {"IS": saturation, "N": n, "RS": _decades(random, 0.3, 3)}


def _truth(part):
    return {"Is": part["IS"], "n": part["N"], "Rs": part["RS"]}


def _sweep(random, part, low, high, count, noise=None, stated=TNOM, kelvin=None):
    """Noise that is not given is drawn, for the voltage too, and the steps may then be even in voltage."""
    amps, volt_noise = np.geomspace(low, high, count), 0.0
    if noise is None:
        noise, volt_noise = _decades(random, 1e-3, 1e-2), _decades(random, 1e-5, 2e-4)
        if random.random() < 0.3:
            volts = terminal_volts(amps, stated, part)
            amps = np.exp(np.interp(np.linspace(volts[0], volts[-1], count), volts, np.log(amps)))
    volts = terminal_volts(amps, stated if kelvin is None else kelvin, part)
    return Curve(volts + random.normal(0, volt_noise, count), amps * random.normal(1, noise, count), stated)


def plain(random):
    part = _diode(random)
    return Sample([_sweep(random, part, 1e-5, 0.05, 40, 0.005)], _truth(part))


def high_injection(random):
    part = _diode(random) | {"IKF": _decades(random, 0.05, 2)}
    return Sample([_sweep(random, part, 1e-4, 0.1, 14)], _truth(part))


def two_diodes(random):
    part = _diode(random, 1.0, 1.3) | {"N2": random.uniform(1.8, 2.3)}
    crossing = terminal_volts(np.array([_decades(random, 3e-6, 5e-3)]), TNOM, part | {"RS": 0})
    other = {"IS": 1.0, "N": part["N2"]}
    part["IS2"] = (junction_amps(crossing, TNOM, part) / junction_amps(crossing, TNOM, other)).item()
    curve = _sweep(random, part, 1e-4, 0.05, int(random.integers(20, 60)))
    # Is and n are those of the diode that carries more at most of the points.
    if np.median(curve.voltage - curve.current * part["RS"]) < crossing.item():
        part = part | {"IS": part["IS2"], "N": part["N2"]}
    return Sample([curve], _truth(part))


def makers_card(random):
    """Cards like those published for the 1N4148."""
    part = {
        "IS": _decades(random, 1.5e-9, 6e-9),
        "N": random.uniform(1.7, 1.95),
        "RS": random.uniform(0.4, 0.9),
    }
    part |= {"IKF": _decades(random, 0.02, 0.15), "ISR": part["IS"] * _decades(random, 0.3, 2)}
    part |= {"NR": random.uniform(2, 2.1), "VJ": random.uniform(0.45, 0.8), "M": random.uniform(0.3, 0.5)}
    low = _decades(random, 1e-7, 1e-5)
    return Sample([_sweep(random, part, low, 0.1, int(random.integers(25, 70)))], _truth(part))


def drift(random):
    """The part warms or cools by 0.2 to 0.8 K during the sweep, and only the first temperature is noted."""
    part, change = _diode(random), random.choice([-1, 1]) * random.uniform(0.2, 0.8)
    kelvin = TNOM + change * np.linspace(0, 1, 40)
    return Sample([_sweep(random, part, 1e-5, 0.05, 40, kelvin=kelvin)], _truth(part))


def series(random):
    """Each temperature is misread, with a standard deviation of 0.5 K."""
    part = _diode(random) | {"EG": random.uniform(1.05, 1.2), "XTI": random.uniform(2, 4.5)}
    stated = TNOM + random.uniform(12, 25) * np.arange(random.integers(3, 7))
    noise = _decades(random, 1e-3, 1e-2)
    curves = [_sweep(random, part, 1e-5, 0.05, 20, noise, t, t + random.normal(0, 0.5)) for t in stated]
    return Sample(curves, _truth(part) | {"EG": part["EG"]})


def solar_cell(random):
    """With 0.3 to 1.2 mV of noise in the voltage."""
    light, n, open_circuit = _decades(random, 0.1, 8), random.uniform(1.05, 1.6), random.uniform(0.52, 0.68)
    saturation = light * np.exp(-open_circuit / (n * VOLTS_PER_KELVIN * TNOM))
    part = {"IS": saturation, "N": n, "RS": random.uniform(0.01, 0.05) / light}
    part["RSH"] = _decades(random, 20, 300) / light
    inner = np.linspace(-0.2, open_circuit + 0.03, 20000)
    volts = np.linspace(-0.05, open_circuit + 0.01, int(random.integers(25, 100)))
    inner = np.interp(volts, inner + (junction_amps(inner, TNOM, part) - light) * part["RS"], inner)
    amps = light - junction_amps(inner, TNOM, part)
    volts = inner - amps * part["RS"] + random.normal(0, random.uniform(3e-4, 1.2e-3), len(volts))
    amps = amps + random.normal(0, light * _decades(random, 1e-4, 1e-3), len(volts))
    return Sample([Curve(volts, amps, TNOM)], _truth(part))


FAMILIES = {
    "Plain diode, 40 points, 0.5 % noise": plain,
    "Mild high injection, 14 points": high_injection,
    "Two diodes, 0.1 to 50 mA": two_diodes,
    "Makers' cards with ISR, IKF, VJ and M": makers_card,
    "Solar cell with voltage noise": solar_cell,
    "Drift of 0.2 to 0.8 K, not logged": drift,
    "Series with 0.5 K thermometer errors": series,
}


def holds(parameter, truth):
    return parameter.interval[0] <= truth <= parameter.interval[1]
