"""How each kind of multimeter is set up and read, whatever role it plays."""

import re
from typing import Literal

from diodebench.instruments.addresses import is_stream
from diodebench.instruments.drivers.meter_overrides import wants_high_impedance
from diodebench.instruments.errors import LinkError
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.model import DriverContext
from diodebench.instruments.replies import Readings, matching, number

Function = Literal["CURR", "VOLT", "RES", "FRES", "TEMP"]

MAINS_PERIOD = 0.02  # s, at 50 Hz

_function_name = matching(r'"?((?:CURR|VOLT|F?RES|TEMP|FREQ|PER|CONT|DIOD|CAP)[A-Z: ]*?)(?::DC)?"?')
_without_unit = matching(r"(.*\d) ?(?:[VA]DC|OHM(?:4W)?|C)?")


class Scpi:
    """The 34401A's commands, which most meters follow."""

    scientific = True  # writes every reading like +1.09450000E-01
    tells_configuration = True  # CONF? gives the function and the range at once
    default_nplc: float | None = 1.0
    thermocouple: tuple[str, ...] = ()  # selects type K, in °C; empty if it cannot
    impedance: str | None = None  # switches the 10 MΩ input to 10 GΩ

    def __init__(self, context: DriverContext, function: Function, scales: tuple[float, ...]) -> None:
        self.link = context.link_as(LineLink)
        self.function = function
        self._node = f"{function}:DC" if function in ("CURR", "VOLT") else function
        self._scales = scales
        self._settings = context.settings
        self._clock = context.clock
        self._nplc = context.settings.nplc or self.default_nplc
        self._autoranging = True
        self._readings = Readings(scientific=self.scientific)
        self._range_readings = Readings(scientific=False)

    @property
    def reading_time(self) -> float:
        return 2 * (self._nplc or 0.0) * MAINS_PERIOD  # doubled by autozero

    def start(self, full_scale: float | None) -> None:
        """Take the meter over, in whatever state it is."""
        self.configure(full_scale)

    def configure(self, full_scale: float | None) -> None:
        """Select the function and a range, or autoranging. `range_in_use` then shows what held."""
        self._autoranging = full_scale is None
        self.link.send(*(self.thermocouple if self.function == "TEMP" else self._configuration(full_scale)))

    def check_function(self) -> None:
        """A meter that has restarted measures volts, and its readings look no different."""
        self._expect(self._function_shown())

    def range_in_use(self) -> float | None:
        """The full scale, or None if the meter will not say. Checks the function too."""
        if (
            self.tells_configuration
            and not self._autoranging
            and self.link.answers("CONF?", self._configured)
        ):
            function, scale = self.link.ask("CONF?", parse=self._configured)
            self._expect(function)
            return scale
        self.check_function()
        return self._range_shown()

    def measure(self) -> float | None:
        """A fresh reading, or None on overload."""
        return self.link.ask("READ?", parse=self._reading)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        commands = [f"CONF:{self._node}" + (f" {full_scale:g}" if full_scale else "")]
        # CONF puts these two back to their defaults.
        if self._nplc:
            commands.append(f"{self.function}:NPLC {self._nplc:g}")
        if self.impedance and self.function == "VOLT":
            commands.append(f"{self.impedance} {'ON' if wants_high_impedance(self._settings) else 'OFF'}")
        return tuple(commands)

    def _expect(self, function: str | None) -> None:
        if function not in (None, self.function):
            raise LinkError(
                f"{self.link.name} measures {function}, though it was set to {self.function}. "
                "Check the model and the meter's power, and leave its front panel alone."
            )

    def _function_shown(self) -> str | None:
        return self.link.ask_if_known("FUNC?", parse=_function_name)

    def _range_shown(self) -> float | None:
        return self.link.ask_if_known(f"{self._node}:RANG?", parse=self._scale)

    def _configured(self, reply: str) -> tuple[str, float]:
        function, numbers = reply.strip('"').split(" ", 1)
        return _function_name(function), self._scale(numbers.partition(",")[0])

    def _reading(self, reply: str) -> float | None:
        return self._readings(_without_unit(reply))

    def _scale(self, reply: str) -> float:
        if not (scale := self._range_readings(reply)) or scale < 0:
            raise ValueError(reply)
        return scale


class Generic(Scpi):
    """Assumes as little as it can."""

    scientific = False
    default_nplc = None

    def start(self, full_scale: float | None) -> None:
        super().start(full_scale)
        self.measure()  # shows how it writes numbers, before one counts


class Hp34401a(Scpi):
    impedance = "INP:IMP:AUTO"

    def start(self, full_scale: float | None) -> None:
        if is_stream(self._settings.resource):
            self.link.send("SYST:REM")  # in local, its serial port answers *IDN? but not READ?
        super().start(full_scale)


class Keysight34461a(Scpi):
    impedance = "VOLT:IMP:AUTO"


class Keysight34465a(Keysight34461a):
    thermocouple = ("CONF:TEMP", "TEMP:TRAN:TYPE TC", "TEMP:TRAN:TC:TYPE K", "UNIT:TEMP C")


class Sdm3055(Scpi):
    thermocouple = ("CONF:TEMP THER,KITS90", "UNIT:TEMP C")


class Keithley2000(Scpi):
    thermocouple = (":CONF:TEMP", ":SENS:TEMP:TC:TYPE K", ":UNIT:TEMP C", "INIT:CONT OFF")
    tells_configuration = False

    def measure(self) -> float | None:
        return self.link.ask(":READ?", parse=self._reading)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        # Its CONF takes no range and leaves it autoranging, so it is sent only when needed.
        sense = f":SENS:{self.function}"
        if full_scale:
            return (f"{sense}:RANG {full_scale:g}",)
        return (f":CONF:{self._node}", "INIT:CONT OFF", f"{sense}:NPLC {self._nplc:g}")

    def start(self, full_scale: float | None) -> None:
        self.configure(None)
        if full_scale:
            self.configure(full_scale)


class Dm3058(Scpi):
    """Rigol's own command set, in which a range is an index."""

    tells_configuration = False

    _MODE_CHANGE = 1.0  # s
    _PERIOD = 0.05  # s, at the medium rate

    @property
    def reading_time(self) -> float:
        return 2 * self._PERIOD

    def start(self, full_scale: float | None) -> None:
        self.link.send("CMDSET RIGOL")
        self._clock.sleep(self._MODE_CHANGE)
        self.link.send(f":FUNC:{self._node}", f":RATE:{self._node} M")
        self._clock.sleep(self._MODE_CHANGE)
        self.configure(full_scale)

    def _range_shown(self) -> float | None:
        indexes = matching(f"[0-{len(self._scales) - 1}]")
        index = self.link.ask_if_known(f":MEAS:{self._node}:RANG?", parse=indexes)
        return None if index is None else self._scales[int(index)]

    def measure(self) -> float | None:
        self._clock.sleep(self.reading_time)  # it may give its latest reading rather than take one
        return self.link.ask(f":MEAS:{self._node}?", parse=self._reading)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        return (f":MEAS:{self._node} {self._scales.index(full_scale)}" if full_scale else ":MEAS AUTO",)

    def _function_shown(self) -> str:
        name = self.link.ask(":FUNC?", parse=matching("[24A-Z]{3,}"))
        return {"DCV": "VOLT", "DCI": "CURR", "2WR": "RES", "4WR": "FRES"}.get(name, name)

    def _reading(self, reply: str) -> float | None:
        return self._readings(re.sub(r"^#9\d{9}", "", reply))  # over USB, a block header may come first


class Xdm1041(Scpi):
    """`MEAS?` gives the last reading rather than taking one, so freshness comes only from waiting."""

    thermocouple = ("CONF:TEMP:RTD KITS90", "TEMP:RTD:UNIT C", "TEMP:RTD:SHOW TEMP")
    tells_configuration = False

    _FUNCTION_CHANGE = 3.0  # s
    _RANGE_CHANGE = 1.0  # s
    _PERIOD = 0.4  # s between new values, as logged; the manual claims less

    @property
    def reading_time(self) -> float:
        return 2 * self._PERIOD  # the reading under way, and then a whole one

    def start(self, full_scale: float | None) -> None:
        self.link.send("RATE S")
        self.configure(full_scale)
        self._clock.sleep(self._FUNCTION_CHANGE - self._RANGE_CHANGE)

    def configure(self, full_scale: float | None) -> None:
        super().configure(full_scale)
        self._clock.sleep(self._RANGE_CHANGE)

    def _range_shown(self) -> float:
        return self.link.ask("RANGE1?", parse=_owon_range)

    def measure(self) -> float | None:
        self._clock.sleep(self.reading_time)
        return self.link.ask("MEAS?", parse=self._reading)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        # Never bare: for current that would select the 5 A range, on another socket.
        return (f"CONF:{self._node} {f'{full_scale:g}' if full_scale else 'AUTO'}",)


def _owon_range(reply: str) -> float:
    # Its µ is two bytes of a Chinese code page.
    if not (match := re.fullmatch(r'"?(\d+) ?(m|u|\xa6\xcc|)[AV]"?', reply)):
        raise ValueError(reply)
    return number(match[1]) * {"": 1.0, "m": 1e-3}.get(match[2], 1e-6)
