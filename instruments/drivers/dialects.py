"""How each kind of multimeter is set up and read, whatever role it plays."""

import re
from collections.abc import Callable
from typing import Literal

from diodebench.instruments.drivers.meter_overrides import wants_high_impedance
from diodebench.instruments.errors import LinkError
from diodebench.instruments.link import LineLink
from diodebench.instruments.model import Hookup
from diodebench.instruments.replies import Readings, matching, number

Function = Literal["CURR", "VOLT", "RES", "FRES", "TEMP"]

MAINS_PERIOD = 0.02  # s, at 50 Hz

_function_name = matching(r'"?((?:CURR|VOLT|F?RES|TEMP|FREQ|PER|CONT|DIOD|CAP)[A-Z: ]*?)(?::DC)?"?')
_configured_range = matching(r'"?[A-Z:]+ +([^,"]+)(?:,[^"]*)?"?')
_without_unit = matching(r"(.*\d) ?(?:[VA]DC|OHM(?:4W)?|C)?")


class Scpi:
    """The 34401A's commands, which most meters follow."""

    scientific = True  # writes every reading like +1.09450000E-01
    default_nplc: float | None = 1.0
    thermocouple: tuple[str, ...] = ()  # selects type K, in °C; empty if it cannot
    impedance: str | None = None  # switches the 10 MΩ input to 10 GΩ

    def __init__(self, hookup: Hookup, function: Function, scales: tuple[float, ...]) -> None:
        self.link = hookup.link_as(LineLink)
        self.function = function
        self._node = f"{function}:DC" if function in ("CURR", "VOLT") else function
        self._scales = scales
        self._settings = hookup.settings
        self._clock = hookup.clock
        self._nplc = hookup.settings.nplc or self.default_nplc
        self._readings = Readings(scientific=self.scientific)
        self._range_readings = Readings(scientific=False)

    @property
    def reading_time(self) -> float:
        return 2 * (self._nplc or 0.0) * MAINS_PERIOD  # doubled by autozero

    def start(self, full_scale: float | None) -> None:
        """Take the meter over, in whatever state it is."""
        self.configure(full_scale)

    def configure(self, full_scale: float | None) -> None:
        """Select the function and a range, or autoranging. The function is confirmed."""
        commands = self.thermocouple if self.function == "TEMP" else self._configuration(full_scale)
        self.link.send(*commands)
        if (shown := self._function_shown()) is None:
            self.link.complete()
        elif shown != self.function:
            raise LinkError(
                f"{self.link.name} measures {shown} after being set to {self.function}. "
                "Check the model, and that the meter is under remote control."
            )

    def range_in_use(self) -> float | None:
        """The full scale, or None if the meter will not say."""
        queries: dict[str, Callable[[str], float]] = {
            f"{self._node}:RANG?": self._scale,
            "CONF?": lambda reply: self._scale(_configured_range(reply)),
        }
        for query, parse in queries.items():
            if self.link.answers(query, parse):
                return self.link.ask(query, parse=parse)
        return None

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

    def _function_shown(self) -> str | None:
        if not self.link.answers("FUNC?", _function_name):
            return None
        return self.link.ask("FUNC?", parse=_function_name).upper()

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
        if not self._settings.resource.upper().startswith("GPIB"):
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

    _MODE_CHANGE = 1.5  # s
    _PERIOD = 0.05  # s, at the medium rate

    @property
    def reading_time(self) -> float:
        return 2 * self._PERIOD

    def start(self, full_scale: float | None) -> None:
        self.link.send("CMDSET RIGOL", f":FUNC:{self._node}", f":RATE:{self._node} M")
        self._clock.sleep(self._MODE_CHANGE)
        self.configure(full_scale)

    def range_in_use(self) -> float | None:
        query = f":MEAS:{self._node}:RANG?"
        index = matching(f"[0-{len(self._scales) - 1}]")
        return (
            self._scales[int(self.link.ask(query, parse=index))] if self.link.answers(query, index) else None
        )

    def measure(self) -> float | None:
        self._clock.sleep(self.reading_time)  # it may give its latest reading rather than take one
        return self.link.ask(f":MEAS:{self._node}?", parse=self._reading)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        return (f":MEAS:{self._node} {self._scales.index(full_scale)}" if full_scale else ":MEAS AUTO",)

    def _function_shown(self) -> str:
        name = self.link.ask(":FUNC?", parse=matching("[24A-Z]{3,}")).upper()
        return {"DCV": "VOLT", "DCI": "CURR", "2WR": "RES", "4WR": "FRES"}.get(name, name)

    def _reading(self, reply: str) -> float | None:
        return self._readings(re.sub(r"^#9\d{9}", "", reply))  # over USB, a block header may come first


class Xdm1041(Scpi):
    """`MEAS?` gives the last reading rather than taking one, so freshness comes only from waiting."""

    thermocouple = ("CONF:TEMP:RTD KITS90", "TEMP:RTD:UNIT C", "TEMP:RTD:SHOW TEMP")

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

    def range_in_use(self) -> float:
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
