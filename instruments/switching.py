"""Leaving an instrument: switched off as far as can be seen, and with its front panel handed back.

These are functions so that they also serve drivers that have only the methods of `roles`.
"""

from contextlib import suppress
from enum import StrEnum

from diodebench.instruments.errors import InstrumentError, StillOn
from diodebench.instruments.roles import Instrument, Source, TemperatureController


class OutputState(StrEnum):
    """What is known of an output or a heater after it was told to go off."""

    OFF = "off"  # read back as off
    UNCONFIRMED = "unconfirmed"  # the command was sent, but the instrument cannot say what came of it
    ON = "on"  # read back as on


_SHOWN = {False: OutputState.OFF, None: OutputState.UNCONFIRMED, True: OutputState.ON}


def switch_output_off(source: Source) -> OutputState:
    """Switch a connected source off and read that back. Unless it is seen to be off, also set it to 0 V.

    Raises `LinkError` if the link fails, which confirms nothing.
    """
    try:
        source.set_output(False)
        state = _SHOWN[source.state().output_on]
    except StillOn:
        state = OutputState.ON
    if state is not OutputState.OFF:
        with suppress(InstrumentError):  # must not hide what was seen
            source.set_voltage(0.0)
    return state


def switch_heater_off(controller: TemperatureController) -> OutputState:
    """Switch a connected controller's heater off and read that back. Raises as `switch_output_off` does."""
    try:
        controller.set_heater(False)
    except StillOn:
        return OutputState.ON
    return _SHOWN[controller.heater_on()]


def hand_back(instrument: Instrument) -> None:
    """Send the bench file's closing commands and unlock the front panel. Call it last, before `close`.

    Does nothing if the link is closed, or the driver has no `hand_back` method.
    """
    if method := getattr(instrument, "hand_back", None):
        method()
