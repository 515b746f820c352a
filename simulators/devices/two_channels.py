"""A source-measure unit that may have a second channel."""

from functools import cached_property
from typing import Self

from diodebench.simulators.devices.base import Entries, Place
from diodebench.simulators.devices.smu import Smu, SmuModel
from diodebench.simulators.errors import SimulationError


class ChannelledSmu(Smu):
    """The device is the channel that is wired. Its other channel is a twin with nothing on its terminals."""

    def __init__(self, place: Place, model: SmuModel, wired: bool = True) -> None:
        if not 1 <= place.channel <= model.channels:
            raise SimulationError(f"This unit has no channel {place.channel}; it has {model.channels}.")
        super().__init__(place, model, wired)

    @cached_property
    def channels(self) -> dict[int, Self]:
        return {
            each: self if each == self.place.channel else type(self)(self.place, self.model, wired=False)
            for each in range(1, self.model.channels + 1)
        }

    def reset(self) -> None:
        for channel in self.channels.values():
            channel.reset_channel()

    def reset_channel(self) -> None:
        super().reset()

    def bench_entries(self) -> Entries:
        return super().bench_entries() | ({"channel": "2"} if self.place.channel == 2 else {})
