"""What all programmable supplies share: rounding to their steps, and confirming each setting."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from diodebench.instruments.errors import InstrumentError, LinkError, SettingsError, StillOn
from diodebench.instruments.links.base import Link
from diodebench.instruments.model import DriverContext
from diodebench.instruments.roles import SourceState
from diodebench.instruments.settings import Settings, given
from diodebench.instruments.specs import SourceSpec

SUPPLY_OVERRIDES = ("accuracy", "max_voltage", "max_current", "voltage_step", "settle_time")

_LIMITS = ("max_voltage", "max_current")
_TRIES = 3  # one dropped command, and then two replies that agree
_CATCH_UP = 0.15  # s before a setting that did not hold is sent again
_ROUNDING = 1e-9  # floating-point error, far below any step


class Supply(ABC):
    """A source whose subclass need only send each setting and read it back."""

    def __init__(self, context: DriverContext, link: Link, spec: SourceSpec) -> None:
        self._settings = context.settings
        self._clock = context.clock
        self._link = link
        self.spec = overridden(spec, context.settings)

    def connect(self) -> str:
        return self._link.connect()

    def prepare(self) -> None:
        for command in self._settings.opening_commands:
            self._link.complete(command)

    def hand_back(self) -> None:
        self._link.hand_back()

    def close(self) -> None:
        self._link.close()

    def set_voltage(self, volts: float) -> float:
        wanted = on_voltage_step(volts, self.spec, self._link.name)
        return self._hold(self._send_voltage, wanted, self._voltage_slack(wanted), "V")

    def set_current_limit(self, amps: float) -> float:
        wanted = on_current_step(amps, self.spec)
        return self._hold(self._send_limit, wanted, self._limit_slack(wanted), "A")

    def set_output(self, on: bool) -> None:
        for _ in range(_TRIES):
            if self._send_output(on) in (on, None):
                return
            self._clock.sleep(_CATCH_UP)
        if not on:
            raise StillOn(f"{self._link.name} does not switch its output off. Switch it off by hand.")
        raise LinkError(
            f"{self._link.name} does not switch its output on. Clear any tripped protection or interlock."
        )

    @abstractmethod
    def off_blind(self) -> None: ...

    @abstractmethod
    def state(self) -> SourceState: ...

    @abstractmethod
    def _send_voltage(self, volts: float) -> float:
        """Send the setting and give what the supply then holds. So do the next two."""

    @abstractmethod
    def _send_limit(self, amps: float) -> float: ...

    @abstractmethod
    def _send_output(self, on: bool) -> bool | None: ...

    def _voltage_slack(self, volts: float) -> float:
        """How far the supply's own rounding may move a setting."""
        return 0.0

    def _limit_slack(self, amps: float) -> float:
        return 0.0

    def _hold(self, send: Callable[[float], float], wanted: float, slack: float, unit: str) -> float:
        slack *= 1 + _ROUNDING
        replies = []
        for _ in range(_TRIES):
            replies.append(held := send(wanted))
            miss = abs(held - wanted)
            # A near miss is the supply's rounding if it repeats; otherwise a cut reply or a dropped command.
            # One of a whole step is likelier to be the setting before, so that must repeat every time.
            agreeing = 2 if miss <= slack / 2 else _TRIES
            if miss <= _ROUNDING * abs(wanted) or (
                miss <= slack and replies[-agreeing:] == [held] * agreeing
            ):
                return held
            if miss > slack:
                self._clock.sleep(_CATCH_UP)
        raise LinkError(
            f"{self._link.name} holds {held:g} {unit} after being set to {wanted:g} {unit}. "
            "Check the model and the supply's own limits, or give it a longer pacing."
        )


def overridden(spec: SourceSpec, settings: Settings, *, known: bool = True) -> SourceSpec:
    """A spec with the bench file's overrides, which can only lower a `known` model's limits."""
    changes = given(settings, *_LIMITS, "voltage_step")
    if known:
        changes |= {name: min(changes.get(name, math.inf), getattr(spec, name)) for name in _LIMITS}
    if settings.accuracy is not None:
        changes["voltage_accuracy"] = settings.accuracy
    if settings.settle_time is not None:
        changes |= {"rise_time": settings.settle_time, "fall_time": settings.settle_time}
    spec = replace(spec, **changes)
    return replace(spec, min_voltage=max(spec.min_voltage, -spec.max_voltage))


def on_voltage_step(volts: float, spec: SourceSpec, name: str) -> float:
    """The nearest voltage that the source can be set to."""
    if not spec.min_voltage - _ROUNDING <= volts <= spec.max_voltage + _ROUNDING:
        raise InstrumentError(
            f"{name} cannot give {volts:g} V. Keep between {spec.min_voltage:g} and {spec.max_voltage:g} V."
        )
    most = math.floor(spec.max_voltage / spec.voltage_step + _ROUNDING)
    return round(max(-most, min(round(volts / spec.voltage_step), most)) * spec.voltage_step, 9)


def on_current_step(amps: float, spec: SourceSpec) -> float:
    """The limit to set: rounded down, for the part's sake, as far as the source allows."""
    steps = math.floor(min(amps, spec.max_current) / spec.current_step * (1 + _ROUNDING))
    return round(max(steps * spec.current_step, spec.min_current_limit), 12)


def chosen_channel(settings: Settings, channels: tuple[str, ...]) -> str:
    """The channel that the settings name, by default the first."""
    channel = channels[0] if settings.channel is None else str(settings.channel).upper().removeprefix("CH")
    if channel not in channels:
        choices = ", ".join(filter(None, channels))
        raise SettingsError(
            f"The {settings.model} has no channel {settings.channel!r}. Choose from {choices}."
        )
    return channel
