"""How each kind of multimeter is set up and read, whatever role it plays."""

import re
from typing import Literal

from diodebench.instruments.drivers.known_state import ERROR_QUERY, SetUp
from diodebench.instruments.drivers.meter_overrides import wants_high_impedance
from diodebench.instruments.errors import LinkError
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.model import DriverContext
from diodebench.instruments.replies import Readings, matching, number

Function = Literal["CURR", "VOLT", "RES", "FRES", "TEMP"]

MAINS_PERIOD = 0.02  # s, at 50 Hz

ONE_READING = ("TRIG:SOUR IMM", "TRIG:COUN 1", "SAMP:COUN 1")
_AS_MEASURED = ("{}:NULL:STAT OFF", "CALC:SCAL:STAT OFF", "FORM:DATA ASC")

function_name = matching(r'"?((?:CURR|VOLT|F?RES|TEMP|FREQ|PER|CONT|DIOD|CAP)[A-Z: ]*?)(?::DC)?"?')
_without_unit = matching(r"(.*\d) ?(?:[VA]DC|OHM(?:4W)?|C)?")


class Scpi:
    """The 34401A's commands, which most meters follow."""

    scientific = True  # writes every reading like +1.09450000E-01
    tells_configuration = True  # CONF? gives the function and the range at once
    default_nplc: float | None = 1.0
    thermocouple: tuple[str, ...] = ()  # selects type K, in °C; empty if it cannot
    impedance: str | None = None  # switches the 10 MΩ input to 10 GΩ
    error_query: str | None = ERROR_QUERY
    # Undo what the last user may have left, also where *RST does not. `{}` is the function.
    clearing: tuple[str, ...] = ()
    at_rest: tuple[str, ...] = ()  # sent at the end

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

    @property
    def resets(self) -> bool:
        """Whether *RST is sent. Not where the bench file relies on a setting that only its menu makes."""
        return bool(self.impedance) or not wants_high_impedance(self._settings)

    def start(self, full_scale: float | None) -> None:
        """Take the meter over, in whatever state it is."""
        set_up = SetUp(self.link, self.error_query)
        set_up.clear(*(("*RST",) if self.resets else ()))
        set_up.send_opening_commands()  # it may need one of them to obey at all
        self._set_up(set_up, full_scale)
        set_up.clear(*(command.format(self.function) for command in self.clearing))
        set_up.send_opening_commands()
        self._autoranging = full_scale is None

    def configure(self, full_scale: float | None) -> None:
        """Select the function and a range, or autoranging. `range_in_use` then shows what held."""
        self._autoranging = full_scale is None
        self.link.send(*self._selection(full_scale), *self._settings.opening_commands)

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

    def _set_up(self, set_up: SetUp, full_scale: float | None) -> None:
        set_up.require(*self._selection(full_scale))

    def _selection(self, full_scale: float | None) -> tuple[str, ...]:
        return self.thermocouple if self.function == "TEMP" else self._configuration(full_scale)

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
        return self.link.ask_if_known("FUNC?", parse=function_name)

    def _range_shown(self) -> float | None:
        return self.link.ask_if_known(f"{self._node}:RANG?", parse=self._scale)

    def _configured(self, reply: str) -> tuple[str, float]:
        function, numbers = reply.strip('"').split(" ", 1)
        return function_name(function), self._scale(numbers.partition(",")[0])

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
    clearing = (*ONE_READING, "CALC:STAT OFF", *_AS_MEASURED)

    def start(self, full_scale: float | None) -> None:
        super().start(full_scale)
        self.measure()  # shows how it writes numbers, before one counts


class Hp34401a(Scpi):
    impedance = "INP:IMP:AUTO"
    clearing = (*ONE_READING, "CALC:STAT OFF")


class Keysight34461a(Scpi):
    impedance = "VOLT:IMP:AUTO"
    clearing = (*ONE_READING, *_AS_MEASURED)


class Keysight34465a(Keysight34461a):
    thermocouple = ("CONF:TEMP", "TEMP:TRAN:TYPE TC", "TEMP:TRAN:TC:TYPE K", "UNIT:TEMP C")


class Sdm3055(Scpi):
    thermocouple = ("CONF:TEMP THER,KITS90", "UNIT:TEMP C")
    clearing = (*ONE_READING, "{}:NULL:STAT OFF")


class Dm3058(Scpi):
    """Rigol's own command set, in which a range is an index."""

    tells_configuration = False
    clearing = (":CALC:FUNC NONE", ":CALC:REL:STAT OFF", ":TRIG:SOUR AUTO", ":TRIG:AUTO:HOLD OFF")

    _MODE_CHANGE = 1.0  # s
    _PERIOD = 0.05  # s, at the medium rate

    @property
    def reading_time(self) -> float:
        return 2 * self._PERIOD

    def _set_up(self, set_up: SetUp, full_scale: float | None) -> None:
        self.link.send("CMDSET RIGOL")
        self._clock.sleep(self._MODE_CHANGE)
        set_up.require(f":FUNC:{self._node}", f":RATE:{self._node} M")
        self._clock.sleep(self._MODE_CHANGE)
        super()._set_up(set_up, full_scale)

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
        ohms = {"2WR": "RES", "RESISTANCE": "RES", "4WR": "FRES", "FRESISTANCE": "FRES"}
        return {"DCV": "VOLT", "DCI": "CURR", **ohms}.get(name, name)

    def _reading(self, reply: str) -> float | None:
        # Over USB a block header may come first, and a blank in place of the plus sign.
        return self._readings(re.sub(r"^#9\d{9} *", "", reply))


class Xdm1041(Scpi):
    """`MEAS?` gives the last reading rather than taking one, so freshness comes only from waiting."""

    thermocouple = ("CONF:TEMP:RTD KITS90", "TEMP:RTD:UNIT C", "TEMP:RTD:SHOW TEMP")
    tells_configuration = False
    error_query = None
    clearing = ("CALC:STAT OFF",)  # REL and averaging

    _FUNCTION_CHANGE = 3.0  # s
    _RANGE_CHANGE = 1.0  # s
    _PERIOD = 0.4  # s between new values, as logged; the manual claims less

    @property
    def reading_time(self) -> float:
        return 2 * self._PERIOD  # the reading under way, and then a whole one

    @property
    def resets(self) -> bool:
        return False  # *RST does nothing on it

    def start(self, full_scale: float | None) -> None:
        super().start(full_scale)
        # Again, once it has surely changed function: nothing can read back that they held.
        self._clock.sleep(self._FUNCTION_CHANGE)
        self.link.send(*self.clearing, *self._settings.opening_commands)

    def configure(self, full_scale: float | None) -> None:
        super().configure(full_scale)
        self._clock.sleep(self._RANGE_CHANGE)

    def _set_up(self, set_up: SetUp, full_scale: float | None) -> None:
        self.link.send("RATE S", *self._selection(full_scale))

    def _range_shown(self) -> float:
        # Programs that have run on an XDM1041 use the first, and on an XDM1241 the second.
        query = "RANGE?" if self.link.answers("RANGE?", _owon_range) else "RANGE1?"
        return self.link.ask(query, parse=_owon_range)

    def measure(self) -> float | None:
        self._clock.sleep(self.reading_time)
        return self.link.ask("MEAS?", parse=self._reading)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        # Never bare: for current that would select the 5 A range, on another socket.
        return (f"CONF:{self._node} {_owon_number(full_scale) if full_scale else 'AUTO'}",)


def _owon_number(value: float) -> str:
    """As its manual writes a range: 500E-6, 5E-3, 50."""
    exponent = next(each for each in (0, -3, -6) if value >= 10.0**each)
    return f"{value / 10.0**exponent:g}" + (f"E{exponent}" if exponent else "")


def _owon_range(reply: str) -> float:
    # Its µ is two bytes of a Chinese code page.
    if not (match := re.fullmatch(r'"?(\d+) ?(m|u|\xa6\xcc|)[AV]"?', reply)):
        raise ValueError(reply)
    return number(match[1]) * {"": 1.0, "m": 1e-3}.get(match[2], 1e-6)
