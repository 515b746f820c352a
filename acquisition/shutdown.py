"""Switching a bench off from outside a run. Light to import, for the guardian's sake."""

from collections.abc import Callable
from dataclasses import dataclass

from diodebench.instruments import Rack
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.roles import Instrument
from diodebench.instruments.settings import Settings

OFF_TRIES = 4


@dataclass(frozen=True)
class Outputs:
    """The instruments that can do harm while left on."""

    source: Settings | None
    heater: Settings | None

    @property
    def settings(self) -> list[Settings]:
        return [each for each in (self.source, self.heater) if each]


def alarm(what: str, error: Exception) -> str:
    return f"THE {what.upper()} MAY STILL BE ON. Switch it off by hand, now. ({error})"


def switch_off_outputs(outputs: Outputs, clock: Clock | None = None, tries: int = OFF_TRIES) -> list[str]:
    """Switch off and read back, over fresh links. Returns an alarm for each that was not confirmed."""
    rack = Rack(clock or RealClock())
    alarms = []
    if outputs.source:
        source = rack.source(outputs.source)
        alarms += _insist("output", source, source.set_output, tries)
    if outputs.heater:
        controller = rack.temperature_controller(outputs.heater)
        alarms += _insist("heater", controller, controller.set_heater, tries)
    return alarms


def _insist(what: str, instrument: Instrument, switch: Callable[[bool], None], tries: int) -> list[str]:
    alarms = []
    for _ in range(tries):
        try:
            instrument.connect()
            switch(False)
            return []
        except InstrumentError as error:
            alarms = [alarm(what, error)]
        finally:
            instrument.close()
    return alarms
