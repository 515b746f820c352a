"""A Schottky diode in the textbooks' form, I = Is·exp(Vd/(n·Vt))·(1 − exp(−Vd/Vt)).

It is Shockley's above a few Vt. Near 0 V it carries more, and in reverse it does not saturate, which is
easily taken for a shunt. See Rhoderick and Williams, Metal-Semiconductor Contacts (1988).
"""

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import (
    Branch,
    Value,
    Values,
    exp,
    saturation_current,
    thermal_voltage,
)
from diodebench.extraction.models.term import Term, TermParameter


def _current(p: Values, temperature: Value) -> Branch:
    """What this form adds to Shockley's."""
    saturation = p["thermionic"] * saturation_current(p, temperature)
    per_volt = (1 / p["n"] - 1) / (thermal_voltage(temperature) * p.get("cells", 1))

    def branch(vd: Array) -> tuple[Array, Array]:
        back = saturation * exp(vd * per_volt)
        return saturation - back, -back * per_volt

    return branch


# A switch, which is held at 1 or absent, and never fitted.
THERMIONIC = Term("the thermionic form", (TermParameter("thermionic", 0.0, 1.0),), current=_current, order=71)
