"""Switching off and reading that back, for a run, its guardian and `diodebench off`.

Keep it light to import: the guardian must start quickly.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial

from diodebench.instruments import Rack
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.errors import InstrumentError, LinkError, OtherInstrument
from diodebench.instruments.roles import Source, TemperatureController
from diodebench.instruments.settings import Settings

OFF_TRIES = 4  # outlasts a few lost replies, yet a dead link soon raises the alarm


@dataclass(frozen=True)
class Outputs:
    """The instruments that can do harm while left on."""

    source: Settings | None
    heater: Settings | None

    @property
    def settings(self) -> list[Settings]:
        return [each for each in (self.source, self.heater) if each]


def alarm(what: str, error: Exception | None = None) -> str:
    cause = f" ({error})" if error else ""
    return f"THE {what.upper()} MAY STILL BE ON. Switch it off by hand, now.{cause}"


def switch_off_or_alarm(
    what: str, switch_off: Callable[[], None], off_blind: Callable[[], None], tries: int
) -> str | None:
    """Try `switch_off` up to `tries` times, and `off_blind` after each link fault.

    Returns None once it is read back as off, or else an alarm that names `what`.
    """
    failure = None
    for _ in range(tries):
        try:
            switch_off()
            return None
        except InstrumentError as error:
            failure = alarm(what, error)
            # Its replies may be all that is lost. Another instrument is left alone.
            if isinstance(error, LinkError) and not isinstance(error, OtherInstrument):
                with suppress(InstrumentError):
                    off_blind()
    return failure


def switch_off_outputs(outputs: Outputs, clock: Clock | None = None, tries: int = OFF_TRIES) -> list[str]:
    """Switch off and read back, over fresh links. Returns an alarm for each that was not confirmed."""
    clock = clock or RealClock()
    rack = Rack(clock)
    results = []  # side by side, so that one that is dead does not keep the other on

    def start(what: str, instrument: Source | TemperatureController, switch: Callable[[bool], None]) -> None:
        def attempt() -> None:
            with closing(instrument):
                instrument.connect()
                switch(False)

        job = partial(switch_off_or_alarm, what, attempt, instrument.off_blind, tries)
        results.append(clock.in_background(job))

    source = rack.source(outputs.source) if outputs.source else None
    stage = rack.temperature_controller(outputs.heater) if outputs.heater else None
    if source:
        start("output", source, source.set_output)
    if stage:
        start("heater", stage, stage.set_heater)
    return [text for each in results if (text := each.result())]
