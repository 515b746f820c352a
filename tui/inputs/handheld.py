"""What is typed to set up a sweep with a handheld meter, in the command and in the UI."""

from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_quantity

_ANY_PART = {"current": "1uA:10mA", "max_current": "10mA"}  # which harms no common diode or LED


def handheld_sweep(preset: str | None, **values: str) -> Sweep:
    """A preset's sweep. With neither that nor voltages, one that is safe for any part."""
    if preset:
        return Sweep(preset=preset, **values)
    if "volts" in values:
        return Sweep(**values)
    limited = Sweep(**(_ANY_PART | values))
    top = limited.current_limit
    return limited.but(current=f"{top / 1e4}A:{top}A")


def parse_resistance(text: str) -> float:
    if (ohms := parse_quantity(text, "ohm")) < 0:
        raise InputError("A resistance cannot be below zero. Write it like 100 or 1.2k.")
    return ohms
