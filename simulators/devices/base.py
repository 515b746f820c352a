"""What all simulated instruments have: hidden errors, noise, time and faults."""

import random
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from diodebench.simulators.circuit import Circuit
from diodebench.simulators.clock import VirtualClock, WallClock
from diodebench.simulators.faults import LINK_FAULTS, Faults

Entries = dict[str, str | float | bool]

_BITS_A_BYTE = 10  # with its start and stop bits
_LINE_END = re.compile(r"\r\n|[\r\n]")


@dataclass(frozen=True)
class Place:
    """An instrument's role and wiring on a simulated bench."""

    role: str
    circuit: Circuit
    clock: VirtualClock | WallClock
    seed: int
    errors: bool
    noise: bool
    timing: bool
    rs232: bool  # on a serial port rather than the network
    gpib: bool  # behind an adapter, if it has that port
    channel: int  # the output of a supply that is wired
    sensor: str  # the probe on a meter that is a thermometer
    four_wire: bool  # an SMU's sense leads are on the part

    def chance(self, purpose: str) -> random.Random:
        """Its own random stream, so that switching one effect on does not change another."""
        return random.Random(f"{self.seed}/{self.role}/{purpose}")


class Device:
    """An instrument on the bench."""

    FAULTS: ClassVar[dict[str, str]] = {}

    def __init__(self, place: Place) -> None:
        self.place = place
        self.circuit = place.circuit
        self.faults = Faults(place.chance("faults"))
        self.busy_until = 0.0  # on a real clock, replies wait for this
        self._errors = place.chance("errors")
        self.jitter = place.chance("noise")
        self.serial_number = f"{self._errors.randrange(10**8):08d}"

    def bench_entries(self) -> Entries:
        """What its owner would write in the bench file, beside model and resource."""
        return {}

    def suffer(self) -> None:
        """Let those faults act that need no command to show."""

    def mend(self) -> None:
        """Undo the damage that faults have left."""

    def tick(self) -> None:
        """Do what it does by itself as time passes."""

    def last_act_by(self, time: float) -> float:
        """When, up to `time`, it last does something by itself. A virtual clock stops there on its way."""
        return time

    def error(self, name: str, limit: float) -> float:
        """A fixed error within ±limit, drawn once and noted in `circuit.errors`."""
        value = self._errors.uniform(-limit, limit) if self.place.errors else 0.0
        self.circuit.errors[f"{self.place.role}.{name}"] = value
        return value

    def noise(self, rms: float) -> float:
        return self.jitter.gauss(0.0, rms) if self.place.noise else 0.0

    def spend(self, seconds: float) -> None:
        """Be busy: a virtual clock moves on, and on a real one the reply waits."""
        if not (self.place.timing and seconds):
            return
        if isinstance(clock := self.place.clock, VirtualClock):
            clock.advance(seconds)
        else:
            self.busy_until = max(self.busy_until, clock.now()) + seconds


class Talker(Device, ABC):
    """An instrument with a port. Text is Latin-1, so that a character is a byte."""

    FAULTS = LINK_FAULTS
    HAS_RS232: ClassVar[bool] = False
    HAS_GPIB: ClassVar[bool] = False
    BAUD: ClassVar[float] = 9600
    RS232_REPLY_END: ClassVar[str] = "\n"
    OLD_REPLY: ClassVar[str] = "+1.23450000E-03"
    # What its last user may have left, and the message that left it. None switches an output on.
    LEFTOVERS: ClassVar[dict[str, str]] = {}

    remote = False  # its front panel is locked
    overtaken = 0  # replies lost because the next message came first

    @property
    def on_gpib(self) -> bool:
        return self.HAS_GPIB and self.place.gpib

    @property
    def byte_time(self) -> float:
        """Seconds on the wire; 0 on the network."""
        paced = self.HAS_RS232 and self.place.rs232 and self.place.timing
        return _BITS_A_BYTE / self.BAUD if paced else 0.0

    @property
    def reply_end(self) -> str:
        return self.RS232_REPLY_END if self.place.rs232 else "\n"

    def asks(self, message: str) -> bool:
        """Whether a message wants a reply."""
        return "?" in message

    def split(self, received: str) -> tuple[list[str], str]:
        """The whole messages in what has come, and the rest."""
        *messages, rest = _LINE_END.split(received)
        return messages, rest

    @abstractmethod
    def answer(self, message: str) -> str | None:
        """Obey one message. Returns its reply, without the ending."""

    @abstractmethod
    def reset(self) -> None:
        """Take the default settings."""

    def power_on(self) -> None:
        self.remote = False
        self.clear()
        self.reset()

    def clear(self) -> None:
        """A device clear: stop waiting for a trigger."""

    def queue_error(self, code: int) -> None:
        """Note an error, if it has anywhere to."""

    def overtake(self) -> None:
        self.overtaken += 1
        self.queue_error(-410)

    def leave_state(self, chance: random.Random) -> list[str]:
        """Leave at least one of its leftovers, and name them."""
        most = len(self.LEFTOVERS)
        chosen = chance.sample(list(self.LEFTOVERS), chance.randint(min(most, 1), most))
        names = [name for name in self.LEFTOVERS if name in chosen]
        for name in names:
            self.leave(name)
        return names

    def leave(self, name: str) -> None:
        self.answer(self.LEFTOVERS[name])
