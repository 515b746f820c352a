"""What may be in the clips, on which benches, and what `--preset unknown` makes of it."""

from dataclasses import dataclass

from diodebench.acquisition.setpoints import part_checks
from diodebench.extraction import FitError, fit
from diodebench.simulators import Diode, Resistor
from support.benches import GENERIC, simulated, trace

MOST_AMPS, MOST_VOLTS = 0.01, 5.0

# The part, and its name: the kind of its fit, or the headline with which the sweep stops.
PARTS = {
    "1n4148": ("1n4148", "silicon"),
    "1n4007": ("1n4007", "silicon"),
    "1n5819": ("1n5819", "schottky"),
    "led": ("led", "led"),
    "zener": ("zener", "silicon"),  # 6.2 V is out of reach, and the result says so
    "zener-3v3": ("zener-3v3", "zener"),
    "solar": ("solar", "solar"),
    "short": ("short", part_checks.SHORTED),
    "open": ("open", part_checks.OPEN),
    "reversed": ("reversed", "silicon"),
    "germanium": (Diode(1e-6, 1.4, 20, EG=0.67, Rsh=3e5), "schottky"),
    "power Schottky": (Diode(4e-4, 1.1, 0.01, EG=0.69, XTI=2, Rth=20), "schottky"),
    "infrared LED": (Diode(2e-15, 1.55, 1.5, EG=1.5), "led"),
    "blue LED": (Diode(1e-19, 2.8, 15, EG=3.1), "led"),
    "2.4 V Zener": (Diode(3e-15, 1.0, 0.5, BV=2.4, IBV=5e-3, NBV=13), "zener"),
    "sharp 3 V Zener": (Diode(1e-14, 1.0, 2, BV=3.0, NBV=2), "zener"),
    "4.7 V Zener": (Diode(1e-15, 1.0, 0.5, BV=4.7, IBV=5e-3, NBV=8), "zener"),
    "dim cell": (Diode(1e-9, 1.4, 1, Rsh=2e4, Iph=2e-3, Rth=20), "solar"),
    "100 ohm": (Resistor(100), part_checks.RESISTOR),
    "4.7 kohm": (Resistor(4700), part_checks.RESISTOR),
    "220 kohm": (Resistor(22e4), part_checks.RESISTOR),
}
BENCHES = {
    **{name: (name, {}) for name in ("basic", "kelvin", "shunt", "smu", "thermal")},
    "two-wire SMU": ("smu", {"source": "keithley-2450", "four_wire": False}),
    "1 kohm in series": ("basic", {"series_resistor": 1000}),
    "generic, 100 ohm": ("basic", {**GENERIC, "series_resistor": 100}),
}


@dataclass(frozen=True)
class Trial:
    named: str
    amps: float  # the true peaks
    volts: float
    turns: int
    swept: object


class Counting:
    """A person who does as asked, and counts."""

    def __init__(self):
        self.asked = []

    def do(self, task, text):
        self.asked.append(text)


def try_unknown(bench, part, turned, seed=0, **settings):
    (wiring, options), person = BENCHES[bench], Counting()
    with simulated(wiring, PARTS[part][0], seed, **options) as opened:
        opened.simulator.swap_leads(turned)
        swept = trace(opened, operator=person, preset="unknown", **settings)
        circuit = opened.simulator.circuit
        return Trial(_named(swept), circuit.peak_current, circuit.peak_voltage, len(person.asked), swept)


def _named(swept):
    if swept.stop:
        headline = part_checks.headline_of(swept.stop)
        return "solar" if headline == part_checks.CELL else headline or swept.stop
    try:
        return fit(swept.curve).kind
    except FitError as error:
        return str(error)
