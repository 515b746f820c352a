"""What can be made to go wrong, and when it strikes."""

import math
import random
from dataclasses import dataclass

from diodebench.simulators.errors import SimulationError

FOR_GOOD = math.inf

REPLY_FAULTS = {
    "late": "A reply is held back until the next command, and so answers that one",
    "cut": "Half of a reply comes in time; the rest precedes the next reply",
    "dropped": "A command is obeyed, but its reply is lost",
    "garbled": "One byte of a reply is replaced by junk",
    "disconnect": "The connection closes in place of a reply",
}
LINK_FAULTS = REPLY_FAULTS | {
    "link": "One of late, cut, dropped, garbled and disconnect, at random",
    "behind": "An old reply is waiting on a new connection",
    "ignored": "A command that is not a query is lost",
    "mute": "The port opens, but nothing is obeyed or answered",
    "echo": "Each command is sent back, ahead of any reply",
    "leftovers": "Some of the model's features are left on, as by its last user",
    "unplugged": "Connections close, and new ones are refused",
    "restart": "The instrument goes back to its power-on state, and connections close",
}
OUTPUT_FAULTS = {
    "live": "The output or heater is on already, as after a crashed run",
    "off-ignored": "A command to switch off does nothing",
}
SOURCE_FAULTS = OUTPUT_FAULTS | {
    "tripped": "The output goes off by itself, or someone switches it off",
    "no-output-query": "The query for the output's state gets no reply",
}
INTERLOCK_FAULTS = {"interlock-open": "The fixture's lid is open, so high voltages are held down or refused"}
READING_FAULTS = {
    "overload": "A reading is the model's overload marker",
    "negative-overload": "A reading is the negative of that marker",
}
METER_FAULTS = READING_FAULTS | {
    "range-change": "The meter moves to another range by itself",
    "blown-fuse": "The ammeter's fuse opens the loop",
}
PROBE_FAULTS = {
    "stuck-85": "The DS18B20 gives its power-on value, 85 °C",
    "bad-crc": "The DS18B20's check fails, and an old value shows",
    "zeros": "The DS18B20 gives nine zero bytes, which pass the check",
    "empty": "The DS18B20's file is empty",
    "vanished": "The DS18B20's file is gone",
}
JUMP = -7.0  # K
JUMP_FAULTS = {"jump": "A temperature reads 7 K low, and nothing flags it"}
SENSOR_FAULTS = JUMP_FAULTS | {"dead-sensor": "A controller reads 0 K and flags it; a meter's probe is open"}

FAULTS = LINK_FAULTS | SOURCE_FAULTS | INTERLOCK_FAULTS | METER_FAULTS | PROBE_FAULTS | SENSOR_FAULTS

# States rather than events: unless told how often, these stay until mended.
_LASTING = {
    "mute",
    "echo",
    "no-output-query",
    "off-ignored",
    "stuck-85",
    "vanished",
    "dead-sensor",
    "interlock-open",
}


@dataclass
class _Schedule:
    wait: int
    left: float
    rate: float


class Faults:
    """The faults armed in one instrument."""

    def __init__(self, chance: random.Random) -> None:
        self.chance = chance
        self.struck = 0
        self._armed: dict[str, _Schedule] = {}

    def arm(self, fault: str, after: int, times: float | None, rate: float | None) -> None:
        if after < 0 or not (times is None or times >= 1) or not (rate is None or 0 <= rate <= 1):
            raise SimulationError("A fault needs after ≥ 0, times ≥ 1 and a rate between 0 and 100 %.")
        if times is None:
            times = FOR_GOOD if rate is not None or fault in _LASTING else 1
        self._armed[fault] = _Schedule(after, times, 1.0 if rate is None else rate)

    def clear(self) -> None:
        self._armed.clear()

    def strikes(self, fault: str) -> bool:
        """Asked once at each chance that the fault has: a reply, a reading, a command."""
        if (schedule := self._armed.get(fault)) is None:
            return False
        if schedule.wait:
            schedule.wait -= 1
            return False
        if self.chance.random() >= schedule.rate:
            return False
        schedule.left -= 1
        if schedule.left < 1:
            del self._armed[fault]
        self.struck += 1
        return True

    def first_of(self, faults: dict[str, str]) -> str | None:
        return next((fault for fault in faults if self.strikes(fault)), None) if self._armed else None
