"""The benches: which instruments, and how they are wired."""

from dataclasses import dataclass

ROLES = ("source", "ammeter", "voltmeter", "thermometer", "temperature_controller")


@dataclass(frozen=True)
class Layout:
    description: str
    models: dict[str, str]
    series_resistor: float = 12.0  # ohms
    shunt: float = 0.0


_BASIC = {"source": "korad-ka3005p", "ammeter": "keysight-34461a", "thermometer": "ds18b20"}

LAYOUTS = {
    "basic": Layout("A supply and an ammeter in series, and a thermometer", _BASIC),
    "kelvin": Layout("As basic, with a voltmeter across the part", _BASIC | {"voltmeter": "keysight-34465a"}),
    "shunt": Layout(
        "A supply, and one voltmeter across a known resistor",
        {"source": "korad-ka3005p", "voltmeter": "keysight-34461a", "thermometer": "ds18b20"},
        series_resistor=0.0,
        shunt=100.0,
    ),
    "smu": Layout("A source-measure unit, four-wire", {"source": "keithley-2400"}, series_resistor=0.0),
    "thermal": Layout(
        "As kelvin, with the part on a temperature-controlled stage",
        {
            "source": "korad-ka3005p",
            "ammeter": "keysight-34461a",
            "voltmeter": "keysight-34465a",
            "temperature_controller": "lakeshore-336",
        },
    ),
}
BENCHES = {name: layout.description for name, layout in LAYOUTS.items()}
