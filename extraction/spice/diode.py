"""A maker's diode: what each of its parameters does at DC, and its junction's current, as in ngspice 39."""

import math
from collections.abc import Mapping

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import exp, saturation_current, thermal_voltage
from diodebench.extraction.models.spice import spice_current
from diodebench.extraction.models.terms.high_injection import with_high_injection
from diodebench.extraction.models.terms.recombination import Recombination
from diodebench.extraction.units import ZERO_CELSIUS

# The parameters that shape the forward curve, and what SPICE takes where a card is silent.
DEFAULTS = {
    "IS": 1e-14, "N": 1.0, "RS": 0.0, "ISR": 0.0, "NR": 2.0, "IKF": 0.0, "VJ": 1.0, "M": 0.5,
    "EG": 1.11, "XTI": 3.0, "TNOM": 27.0, "TRS1": 0.0,
}  # fmt: skip
# The rarer ones that are honoured too. Zero stands for none, or for "as N".
RARER = {
    "TRS2": 0.0, "TIKF": 0.0, "TM1": 0.0, "TM2": 0.0, "FC": 0.5, "AREA": 1.0, "PJ": 0.0, "JSW": 0.0,
    "BV": 0.0, "IBV": 1e-3, "NBV": 0.0, "IKR": 0.0, "TCV": 0.0, "TLEV": 0.0, "TBV1": 0.0, "TBV2": 0.0,
    "NS": 0.0, "JTUN": 0.0, "JTUNSW": 0.0, "NTUN": 30.0, "XTITUN": 3.0, "KEG": 1.0,
    "LEVEL": 1.0, "T_ABS": math.inf, "T_REL_GLOBAL": 0.0,
}  # fmt: skip
ALIASES = {
    "JS": "IS", "IK": "IKF", "PB": "VJ", "MJ": "M", "TREF": "TNOM", "T_MEASURED": "TNOM", "TRS": "TRS1",
    "ISW": "JSW", "IB": "IBV", "VB": "BV",
}  # fmt: skip
NOT_IN_NGSPICE = ("TIKF", "TBV1", "TBV2")  # honoured as PSpice's manual has them
# Charge, noise, ratings and tolerances.
NOTHING_AT_DC = frozenset({
    "CJO", "CJ0", "CJ", "CJP", "CJSW", "PHP", "VJSW", "MJSW", "FCS", "CTA", "CTC", "CTP", "TPHP", "CTH0",
    "TT", "TTT1", "TTT2", "VP", "KF", "AF", "LM", "LP", "WM", "WP", "XOM", "XOI", "XM", "XP",
    "MFG", "TYPE", "IAVE", "VPK", "IPK", "IRMS", "DISS", "DEV", "LOT",
    "FV_MAX", "BV_MAX", "ID_MAX", "TE_MAX", "PD_MAX",
})  # fmt: skip

LEAST_IS = 1e-28  # ngspice silently raises a smaller IS to this
_GREATEST_GRADING = 0.9  # ngspice cuts M to this
REVERSE_SLOPES = 3  # N·kT/q below zero, where SPICE changes from its forward equation to its reverse one
_USUAL_CURRENT = 1e-3  # A


def sized(written: Mapping[str, float], copies: float = 1.0) -> dict[str, float]:
    """A diode's parameters with SPICE's defaults, for its AREA and for this many side by side."""
    p = DEFAULTS | RARER | dict(written)
    area, edge = p["AREA"] * copies, p["PJ"] * copies
    return p | {
        **{key: p[key] * area for key in ("IS", "ISR", "IKF", "IKR")},
        "JTUN": p["JTUN"] * area + p["JTUNSW"] * edge,
        "JSW": p["JSW"] * edge,
        "IBV": p["IBV"] * (copies if p["LEVEL"] == 1 else area),
        "RS": p["RS"] / area,
        "AREA": 1.0,
        "PJ": float(p["JSW"] > 0),
        "JTUNSW": 0.0,  # so that sizing it again changes nothing
    }


class Junction:
    """A diode at one temperature, from its `sized` parameters. Its resistance is left to the circuit."""

    def __init__(self, p: Mapping[str, float], kelvin: float) -> None:
        self.kelvin = kelvin + p["T_REL_GLOBAL"] if math.isinf(p["T_ABS"]) else p["T_ABS"] + ZERO_CELSIUS
        law = {"Tnom": p["TNOM"] + ZERO_CELSIUS, "EG": p["EG"], "XTI": p["XTI"]}
        rise, vt = self.kelvin - law["Tnom"], float(thermal_voltage(self.kelvin))

        def drift(linear: str, square: str) -> float:
            return 1 + p[linear] * rise + p[square] * rise**2

        def saturation(name: str, ideality: float, **own: float) -> float:
            return float(saturation_current(law | own | {"Is": p[name], "n": ideality}, self.kelvin))

        self.resistance = p["RS"] * drift("TRS1", "TRS2")
        self.slope = p["N"] * vt
        self.turn_on = self.slope * math.log1p(_USUAL_CURRENT / max(saturation("IS", p["N"]), 1e-300))
        bv = abs(p["BV"]) * drift("TBV1", "TBV2")
        self.breakdown = bv - p["TCV"] * rise * (bv if p["TLEV"] else 1) if bv else math.inf
        self._knees = p["IKF"] * (1 + p["TIKF"] * rise), p["IKR"]
        self._tunnel = saturation("JTUN", p["NTUN"], EG=p["EG"] * p["KEG"], XTI=p["XTITUN"]), p["NTUN"] * vt

        broken = {"BV": self.breakdown, "IBV": abs(p["IBV"]) or RARER["IBV"], "NBV": p["NBV"] or p["N"]}
        bottom = law | {"Is": p["IS"], "n": p["N"]} | (broken if bv else {})
        if p["ISR"]:
            grading = min(p["M"] * drift("TM1", "TM2"), _GREATEST_GRADING)
            bottom |= {"Is2": p["ISR"], "n2": p["NR"], "VJ": p["VJ"], "M": grading}
            # ngspice keeps VJ, at the junction's temperature, under 1/FC.
            excess = float(Recombination(bottom, self.kelvin).potential) - 1 / max(p["FC"], 1e-9)
            bottom["VJ"] -= max(excess, 0.0) * law["Tnom"] / self.kelvin
        self._parts = [bottom]
        if p["JSW"]:  # without NS it has the slope of N, but ngspice gives it the law of NS = 1
            sidewall = {"Is": saturation("JSW", p["NS"] or 1.0), "n": p["NS"] or p["N"], "Tnom": self.kelvin}
            self._parts.append(sidewall)

    def current(self, voltage: Array) -> Array:
        """Amps, at this voltage across the junction alone."""
        current = -self._tunnel[0] * (exp(-voltage / self._tunnel[1]) - 1)
        for part in self._parts:
            current = current + spice_current(voltage, self.kelvin, near=0.0, Rs=0.0, **part)
        forward, reverse = self._knees
        if forward > 0:
            current = with_high_injection(current, current, forward)[0]
        if reverse > 0:
            bent = -with_high_injection(-current, current, reverse)[0]
            current = np.where(voltage < -REVERSE_SLOPES * self.slope, bent, current)
        return current
