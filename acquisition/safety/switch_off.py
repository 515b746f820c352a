"""Switching off and saying what was seen of that, for a run, its guardian and `diodebench off`.

Keep it light to import: the guardian must start quickly.
"""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, cast

from diodebench.acquisition.safety.known import recall, seen_off
from diodebench.acquisition.safety.locks import is_free
from diodebench.acquisition.states import Off
from diodebench.instruments import Rack
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.errors import InstrumentError, LinkError, OtherInstrument
from diodebench.instruments.moved_ports import find_moved, has_serial_number, is_same_port
from diodebench.instruments.roles import Source, TemperatureController
from diodebench.instruments.settings import Settings
from diodebench.instruments.switching import OutputState, hand_back, switch_heater_off, switch_output_off

What = Literal["output", "heater"]

OFF_TRIES = 4  # outlasts a few lost replies, yet a dead link soon raises the alarm
_NO_SERIAL_NUMBER = "It has no serial number, so if you have two alike, see that the right one is off."


@dataclass(frozen=True)
class Outputs:
    """The instruments that can do harm while left on, and the addresses of all of the bench's."""

    source: Settings | None
    heater: Settings | None
    addresses: tuple[str, ...] = ()

    @property
    def settings(self) -> dict[What, Settings]:
        both: dict[What, Settings | None] = {"output": self.source, "heater": self.heater}
        return {what: settings for what, settings in both.items() if settings}


def read_back(what: What, state: OutputState) -> Off:
    return Off(what, state, None if state is OutputState.UNCONFIRMED else "readback")


def try_off(what: What, attempt: Callable[[], Off], off_blind: Callable[[], None], tries: int) -> Off:
    """Make an attempt up to `tries` times, with `off_blind` after link faults: only replies may be lost.

    Nothing is sent blind until the instrument has had a second chance to say who it is, nor once another has.
    """
    off, stranger = Off(what, OutputState.UNCONFIRMED), False
    for tried in range(1, tries + 1):
        try:
            return attempt()
        except InstrumentError as error:
            off = off if stranger else replace(off, fault=str(error))
            stranger |= isinstance(error, OtherInstrument) or not isinstance(error, LinkError)
            if not stranger and tried >= min(tries, 2):
                with suppress(InstrumentError):
                    off_blind()
    return off


def build_driver(what: What, settings: Settings, clock: Clock) -> Source | TemperatureController:
    """Touches nothing."""
    return Rack(clock).source(settings) if what == "output" else Rack(clock).temperature_controller(settings)


def switch_off_outputs(outputs: Outputs, clock: Clock | None = None, tries: int = OFF_TRIES) -> list[Off]:
    """Switch off over fresh links, side by side, so that one that is dead does not keep the other on."""
    clock = clock or RealClock()
    jobs = [
        clock.in_background(partial(_off_wherever, what, settings, outputs.addresses, clock, tries))
        for what, settings in outputs.settings.items()
    ]
    return [job.result() for job in jobs]


def off_if_moved(what: What, settings: Settings, addresses: Sequence[str], clock: Clock) -> Off | None:
    """Look for the instrument that the last run used on other serial ports, and switch it off there."""
    if (known := recall(settings)) is None:
        return None
    may_ask = partial(is_free, ours=addresses)
    moved = find_moved(settings, known.identity, known.port, also=addresses, is_free=may_ask, clock=clock)
    if moved is None:
        return None
    off = _off_at(what, moved, settings, clock, OFF_TRIES)
    return replace(off, remark=f"It was found at {moved.resource}.")


def _off_wherever(what: What, settings: Settings, addresses: Sequence[str], clock: Clock, tries: int) -> Off:
    off = _off_at(what, settings, settings, clock, tries)
    return (off.fault and off_if_moved(what, settings, addresses, clock)) or off


def _off_at(what: What, settings: Settings, known_as: Settings, clock: Clock, tries: int) -> Off:
    driver, known = build_driver(what, settings, clock), recall(known_as)

    def attempt() -> Off:
        with closing(driver):
            identity = driver.connect()
            if known and (mismatch := known.mismatch(identity, settings.resource)):
                raise OtherInstrument(mismatch)
            if what == "output":
                state = switch_output_off(cast(Source, driver))
            else:
                state = switch_heater_off(cast(TemperatureController, driver))
            with suppress(InstrumentError):
                hand_back(driver)
        return replace(
            read_back(what, state), remark="" if has_serial_number(identity) else _NO_SERIAL_NUMBER
        )

    def off_blind() -> None:
        if not known or is_same_port(settings.resource, known.port):
            driver.off_blind()

    off = try_off(what, attempt, off_blind, tries)
    if off.confirmed:
        seen_off(known_as)
    return off
