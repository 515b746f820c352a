"""Lake Shore controllers. Output 1 drives the stage, input A is on it, and input B is by the part."""

import math
from collections import deque
from typing import ClassVar

from diodebench.simulators.devices.base import Entries, Place
from diodebench.simulators.devices.probes import ICE
from diodebench.simulators.devices.scpi import Refused, ScpiDevice, choice, command, event_bit, flag, number
from diodebench.simulators.faults import JUMP, LINK_FAULTS, OUTPUT_FAULTS, SENSOR_FAULTS

_REACH = (0.0, 3.0, 30.0, 300.0)  # K above the room in each heater range: a decade of power apart
_INVALID, _NO_SENSOR = 1, 128
_READING_TIME = 0.01  # s
_MANUAL_PUSH = 0.1  # K above the setpoint for each percent of manual output, as with no integral term


class LakeShore336(ScpiDevice):
    """Has no error queue: a refused command sets a bit of *ESR?."""

    FAULTS = LINK_FAULTS | OUTPUT_FAULTS | SENSOR_FAULTS
    ABANDONS_LINE = False
    OLD_REPLY = "+077.350"
    MODEL = "336"
    INPUTS: tuple[str, ...] = ("A", "B", "C", "D")
    OUTPUTS = 4
    HAS_GPIB = True
    LEFTOVERS: ClassVar[dict[str, str]] = {"ramp": "RAMP 1,1,0.1", "manual output": "MOUT 1,40"}

    def __init__(self, place: Place, celsius: bool = False, lag: float = 0.0) -> None:
        super().__init__(place, f"LSCI,MODEL{self.MODEL},LSA{{}}/#######,2.9")
        self._offset = self.error("offset", 0.25)
        self._zero = ICE if celsius else 0.0  # of the setpoint, which is in the input's preferred unit
        self._events = 0
        self._lag = lag  # s before it applies a setting
        self._pending: deque[tuple[float, str]] = deque()

    def reset(self) -> None:
        super().reset()
        outputs = range(1, self.OUTPUTS + 1)
        self._setpoints = dict.fromkeys(outputs, self.circuit.surroundings.room)
        self._ranges = dict.fromkeys(outputs, 0)
        self._ramps = dict.fromkeys(outputs, (False, 10.0))
        self._modes = {output: (1, min(output, 2), 0) for output in outputs}
        self._manual = dict.fromkeys(outputs, 0.0)
        self._first_of_pair: tuple[str, bool] | None = None
        self._apply()

    @property
    def reply_end(self) -> str:
        return "\r\n"

    def bench_entries(self) -> Entries:
        return {"channel": "A"} | ({"heater_range": 3} if self.place.role != "thermometer" else {})

    def suffer(self) -> None:
        if self.faults.strikes("live"):
            self._setpoints[1], self._ranges[1] = 330.0, 3
            self._apply()

    def answer(self, message: str) -> str | None:
        self.tick()
        if self._lag and "?" not in message:
            self._pending.append((self.place.clock.now() + self._lag, message))
            return None
        return super().answer(message)

    def tick(self) -> None:
        while self._pending and self._pending[0][0] <= self.place.clock.now():
            self.obey(self._pending.popleft()[1])

    def mend(self) -> None:
        self._first_of_pair = None

    def queue_error(self, code: int) -> None:
        self._events |= event_bit(code)

    @command("*ESR?")
    def _take_events(self) -> str:
        events, self._events = self._events, 0
        return f"{events:03d}"

    @command("*CLS")
    def _clear(self) -> None:
        self._events = 0

    @command("*RST")
    def _reset(self) -> None:
        self.reset()

    @command("*OPC?")
    def _complete(self) -> str:
        return "1"

    @command("{KRDG|CRDG}?")
    def _read(self, unit: str, name: str = "A") -> str:
        self.spend(_READING_TIME)
        kelvin = 0.0
        if not self._status(name, "value"):
            holder = self.circuit.temperature
            kelvin = self.circuit.surroundings.stage if name.upper() == "A" else holder
            kelvin += self._offset + self.noise(0.002) + JUMP * self.faults.strikes("jump")
        return f"{kelvin - (ICE if unit == 'CRDG' else 0):+08.3f}"

    @command("RDGST?")
    def _reading_status(self, name: str) -> str:
        return f"{self._status(name, 'status'):03d}"

    @command("INTYPE?")
    def _input_type(self, name: str) -> str:
        choice(name, *self.INPUTS)
        return f"2,1,2,1,{2 if self._zero else 1}"

    @command("SETP")
    def _set_setpoint(self, output: str, value: str) -> None:
        self._setpoints[self._output(output)] = number(value, -self._zero, 1500) + self._zero
        self._apply()

    @command("SETP?")
    def _get_setpoint(self, output: str) -> str:
        """During a ramp, the value that it has got to."""
        kelvin = self._setpoints[self._output(output)]
        if self._ramping(output) == "1":
            kelvin = self.circuit.surroundings.setpoint + self._offset
        return f"{kelvin - self._zero:+08.3f}"

    @command("RAMP")
    def _set_ramp(self, output: str, on: str, kelvin_per_minute: str = "10") -> None:
        self._ramps[self._output(output)] = choice(on, "0", "1") == "1", number(kelvin_per_minute, 0, 100)
        self._apply()

    @command("RAMP?")
    def _get_ramp(self, output: str) -> str:
        on, rate = self._ramps[self._output(output)]
        return f"{flag(on)},{rate:+06.1f}"

    @command("RAMPST?")
    def _ramping(self, output: str) -> str:
        self.circuit.point()
        stage = self.circuit.surroundings
        return flag(self._output(output) == 1 and stage.ramp < math.inf and stage.setpoint != stage.goal)

    @command("MOUT")
    def _set_manual(self, output: str, percent: str) -> None:
        self._manual[self._output(output)] = number(percent, 0, 100)
        self._apply()

    @command("RANGE")
    def set_range(self, output: str, value: str) -> None:
        index, power = self._output(output), round(number(value, 0, len(_REACH) - 1))
        if power or not self.faults.strikes("off-ignored"):
            self._ranges[index] = power
            self._apply()

    @command("RANGE?")
    def get_range(self, output: str) -> str:
        return str(self._ranges[self._output(output)])

    @command("OUTMODE")
    def _set_mode(self, output: str, mode: str, sensor: str, power_up: str) -> None:
        self._modes[self._output(output)] = (
            int(number(mode, 0, 5)),
            int(number(sensor, 0, 4)),
            int(number(power_up, 0, 1)),
        )
        self._apply()

    @command("OUTMODE?")
    def _get_mode(self, output: str) -> str:
        return ",".join(map(str, self._modes[self._output(output)]))

    @command("HTR?")
    def _heater(self, output: str) -> str:
        self.circuit.point()
        return f"{100 * self.circuit.surroundings.effort * (self._output(output) == 1):+06.1f}"

    @command("HTRST?")
    def _heater_status(self, output: str) -> str:
        self._output(output)
        return "0"

    def _status(self, name: str, asked: str) -> int:
        """A value and its status, asked one after the other in either order, are of one reading."""
        if choice(name, *self.INPUTS) not in ("A", "B"):
            return _NO_SENSOR
        if self._first_of_pair and self._first_of_pair[0] != asked:
            dead, self._first_of_pair = self._first_of_pair[1], None
        else:
            dead = self.faults.strikes("dead-sensor")
            self._first_of_pair = asked, dead
        return _INVALID if dead else 0

    def _output(self, text: str) -> int:
        return int(choice(text, *map(str, self._setpoints)))

    def _apply(self) -> None:
        stage, (ramped, rate) = self.circuit.surroundings, self._ramps[1]
        with self.circuit.changing():
            stage.goal = self._setpoints[1] - self._offset + _MANUAL_PUSH * self._manual[1]
            stage.ramp = rate / 60 if ramped and rate else math.inf
            if stage.ramp == math.inf:
                stage.setpoint = stage.goal
            stage.reach = _REACH[self._ranges[1]] if self._modes[1][0] else 0.0


class LakeShore335(LakeShore336):
    """No network port. Emulating a 331, it has one heater, and takes `RANGE 1,0` for `RANGE 1`."""

    HAS_RS232 = True
    BAUD = 57600
    MODEL = "335"
    INPUTS = ("A", "B")
    OUTPUTS = 2

    def __init__(self, place: Place, emulating: bool = False) -> None:
        super().__init__(place)
        self._emulating = emulating

    def set_range(self, first: str, second: str = "") -> None:
        super().set_range(*(("1", first) if self._emulating else (first, second)))

    def get_range(self, output: str = "") -> str:
        return super().get_range("1" if self._emulating else output)

    @command("EMUL")
    def _emulate(self, mode: str, scaling: str = "0") -> None:
        self._emulating = choice(mode, "0", "1", "2") != "0"

    @command("EMUL?")
    def _get_emulation(self) -> str:
        return f"{flag(self._emulating)},0"

    def bench_entries(self) -> Entries:
        # A pty refuses the real instrument's seven bits and parity.
        return super().bench_entries() | ({"serial": "57600 8N1"} if self.place.rs232 else {})


class LakeShore331(LakeShore335):
    """A 331, 332 or 340, which a bench file can only call a 335."""

    def __init__(self, place: Place, model: str) -> None:
        super().__init__(place, emulating=True)
        self.identity = f"LSCI,MODEL{model},{self.serial_number[:6]},020399"

    @command("EMUL", "EMUL?", "OUTMODE", "OUTMODE?")
    def _unknown(self, *_: str) -> None:
        raise Refused(-113)
