"""Noting each call of a driver, with what was sent and answered during it.

Calls are kept, and not the check's own steps, so that an owner's file still replays when those have changed.
"""

import threading
from collections.abc import Callable
from dataclasses import asdict, is_dataclass
from functools import partial
from typing import Any, TypeVar, cast

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.instruments import Rack, roles
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import Reply

T = TypeVar("T")
Call = dict[str, Any]  # role, call, arguments, exchanges, and result or error


def as_stored(result: object) -> object:
    """What a driver returned, as JSON holds it."""
    return asdict(result) if is_dataclass(result) and not isinstance(result, type) else result


class NotingRack(Rack):
    """A rack whose drivers add to `calls`. It is their tape too."""

    def __init__(self, bench: Bench, run_clock: RunClock) -> None:
        super().__init__(run_clock.session.clock, self, run_clock)
        self.roles = list(bench.devices)
        self.calls: list[Call] = []
        self._thread = threading.local()  # two meters are read side by side

    def source(self, settings: Settings) -> roles.Source:
        return self._noted("source", super().source(settings))

    def ammeter(self, settings: Settings) -> roles.Meter:
        return self._noted("ammeter", super().ammeter(settings))

    def voltmeter(self, settings: Settings) -> roles.Meter:
        return self._noted("voltmeter", super().voltmeter(settings))

    def thermometer(self, settings: Settings) -> roles.Thermometer:
        return self._noted("thermometer", super().thermometer(settings))

    def temperature_controller(self, settings: Settings) -> roles.TemperatureController:
        return self._noted("temperature_controller", super().temperature_controller(settings))

    def through(self, channel: str, request: str, action: Callable[[], Reply]) -> Reply:
        exchange: dict[str, Any] = {"sent": request}
        self._thread.exchanges.append(exchange)
        try:
            exchange["reply"] = reply = action()
        except InstrumentError as error:
            exchange["fault"] = str(error)
            raise
        return reply

    def exchanges(self, since: int = 0) -> list[dict[str, Any]]:
        """Those of the calls from number `since` onwards."""
        return [each for call in self.calls[since:] for each in call["exchanges"]]

    def _noted(self, role: roles.Role, driver: T) -> T:
        return cast(T, _Noted(driver, partial(self._call, role)))

    def _call(self, role: roles.Role, name: str, method: Callable[..., T], *arguments: object) -> T:
        call: Call = {"role": role, "call": name, "arguments": list(arguments), "exchanges": []}
        self._thread.exchanges = call["exchanges"]
        try:
            result = method(*arguments)
            call["result"] = as_stored(result)
        except BaseException as error:
            call["error"] = [type(error).__name__, str(error)]
            raise
        finally:
            self.calls.append(call)
        return result


class _Noted:
    """Stands in for a driver."""

    def __init__(self, driver: object, call: Callable[..., object]) -> None:
        self._driver, self._call = driver, call

    def __getattr__(self, name: str) -> object:
        found = getattr(self._driver, name)
        return partial(self._call, name, found) if callable(found) else found
