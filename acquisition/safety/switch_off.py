"""Switching a bench off from outside a run. Light to import, for the guardian's sake."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from diodebench.instruments import Rack
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.errors import InstrumentError, LinkError, OtherInstrument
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


def alarm(what: str, error: Exception | None = None) -> str:
    return f"THE {what.upper()} MAY STILL BE ON. Switch it off by hand, now." + (
        f" ({error})" if error else ""
    )


def switch_off_or_alarm(
    what: str, switch_off: Callable[[], None], off_blind: Callable[[], None], tries: int
) -> str | None:
    """Switch something off. Returns an alarm unless that was read back."""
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
    jobs = []
    if outputs.source:
        source = rack.source(outputs.source)
        jobs.append(
            partial(
                switch_off_or_alarm,
                "output",
                _over_a_new_link(source, source.set_output),
                source.off_blind,
                tries,
            )
        )
    if outputs.heater:
        stage = rack.temperature_controller(outputs.heater)
        jobs.append(
            partial(
                switch_off_or_alarm,
                "heater",
                _over_a_new_link(stage, stage.set_heater),
                stage.off_blind,
                tries,
            )
        )
    # Side by side, so that one that is dead does not keep the other on.
    results = [clock.in_background(job) for job in jobs]
    return [text for each in results if (text := each.result())]


def _over_a_new_link(instrument: Instrument, switch: Callable[[bool], None]) -> Callable[[], None]:
    def switch_off() -> None:
        try:
            instrument.connect()
            switch(False)
        finally:
            instrument.close()

    return switch_off
