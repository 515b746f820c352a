"""The ranges of one measuring function, each with its own hidden errors."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from diodebench.simulators.devices.base import Device
from diodebench.simulators.devices.scpi import number

_NOISE_OF_RANGE = 1e-6  # rms at one power-line cycle
_NOISE_OF_OFFSET = 0.02  # coarse ranges are noisier too
_AUTORANGE_TIME = 0.02  # s a step


class Range(NamedTuple):
    """One row of a data sheet."""

    full_scale: float
    gain: float  # limit of error, % of the reading
    offset: float  # limit of error, % of the range
    burden: float = 0.0  # ohms
    reach: float = 1.2  # reads up to this multiple of full scale
    own_socket: bool = False  # the lead is in the other socket, so nothing flows through this range

    def reads(self, value: float) -> bool:
        return abs(value) <= self.full_scale * self.reach


class Scale:
    """Holds or finds a range, and adds that range's errors to a true value."""

    def __init__(
        self, device: Device, name: str, ranges: Sequence[Range], changed: Callable[[], None] = lambda: None
    ) -> None:
        self.ranges = ranges
        self._device, self._changed = device, changed
        self._errors = [
            (
                device.error(f"{name}.{each.full_scale:g}.gain", each.gain / 100),
                device.error(f"{name}.{each.full_scale:g}.offset", each.offset / 100 * each.full_scale),
            )
            for each in ranges
        ]
        self.top = max(index for index, each in enumerate(ranges) if not each.own_socket)
        self.reset()

    def reset(self) -> None:
        self.index, self.auto = self.top, True
        self.lowest = 0  # that autoranging goes to

    @property
    def range(self) -> Range:
        return self.ranges[self.index]

    def index_for(self, value: float) -> int:
        """The lowest range that reads a value, or else the highest."""
        fits = (i for i, each in enumerate(self.ranges) if each.reads(value))
        return next(fits, len(self.ranges) - 1)

    def parse(self, text: str) -> int:
        """The range that a command's parameter asks for."""
        most = self.ranges[-1].full_scale * self.ranges[-1].reach
        return 0 if text.upper().startswith("MIN") else self.index_for(number(text, -most, most, most))

    def hold(self, index: int) -> None:
        self.auto = False
        self.move_to(index)

    def move_to(self, index: int) -> None:
        self.index = index
        self._changed()

    def read(self, truth: Callable[[], float], cycles: float, steps_up: bool = False) -> float:
        """±inf on overload. `truth` is asked again after a change of range, which may alter it."""
        value = truth()
        # Down first and then only up, so that it cannot hunt between two burdens.
        while self.auto and self.index > self.lowest and abs(value) < 0.1 * self.range.full_scale:
            value = self._step(-1, truth)
        while (self.auto or steps_up) and self.index < self.top and not self.range.reads(value):
            value = self._step(+1, truth)
        return self.read_on(self.index, value, cycles)

    def read_on(self, index: int, value: float, cycles: float) -> float:
        used, (gain, offset) = self.ranges[index], self._errors[index]
        if used.own_socket:
            value = 0.0
        if not used.reads(value):
            return math.copysign(math.inf, value)
        floor = used.full_scale * (_NOISE_OF_RANGE + _NOISE_OF_OFFSET * used.offset / 100)
        return value * (1 + gain) + offset + self._device.noise(floor / math.sqrt(cycles))

    def _step(self, by: int, truth: Callable[[], float]) -> float:
        self.move_to(self.index + by)
        self._device.spend(_AUTORANGE_TIME)
        return truth()
