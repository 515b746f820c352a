"""A lit cell's figures of merit."""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.catalogue import branches
from diodebench.extraction.models.circuit import junction_current
from diodebench.extraction.models.junction import Value, Values, thermal_voltage
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE

UNITS = {"Isc": "A", "Voc": "V", "Pmax": "W", "Vmp": "V", "Imp": "A", "FF": ""}
_FRACTIONS = np.linspace(0, 1.001, 400)


def figures_of_merit(best: Values, nearby: Values, temperature: Value) -> dict[str, Array]:
    """Isc, Voc, Pmax, Vmp, Imp and FF, all positive, for parameter sets (K, 1) close to the `best`.

    The open circuit and the maximum are found on a grid for the best, then refined for each set.
    """
    voc, vmp = _locate(best, np.asarray(temperature).item(0))
    h = voc * 1e-3
    probes = np.array([0.0, voc - h, voc + h, vmp - h, vmp, vmp + h, voc])
    current = -junction_current(probes, temperature, **nearby).T
    isc = current[0]
    open_circuit = voc - current[6] * 2 * h / (current[2] - current[1])
    below, middle, above = current[3:6] * probes[3:6, None]
    shift = (above - below) / (2 * (2 * middle - above - below))
    pmax, at = middle + shift * (above - below) / 4, vmp + shift * h
    fill = pmax / (isc * open_circuit)
    return {"Isc": isc, "Voc": open_circuit, "Pmax": pmax, "Vmp": at, "Imp": pmax / at, "FF": fill}


def _locate(p: Values, temperature: float) -> tuple[float, float]:
    vt = thermal_voltage(temperature) * p.get("cells", 1)
    diodes = [(p[current], p[n] * vt) for current, n in (("Is", "n"), ("Is2", "n2")) if current in p]
    # No branch alone can carry more than the photocurrent.
    ceiling = min([p["Iph"] * p["Rsh"], *(slope * np.log1p(p["Iph"] / amps) for amps, slope in diodes)])
    inner = ceiling * _FRACTIONS
    current = inner / p["Rsh"] - p["Iph"]
    for amps, slope in diodes:
        current += amps * np.expm1(inner / slope)
    for branch in branches(p, temperature, without=SECOND_DIODE):
        current += branch(inner)[0]
    voltage = inner + current * p["Rs"]
    return float(np.interp(0.0, current, inner)), float(voltage[(voltage * current).argmin()])
