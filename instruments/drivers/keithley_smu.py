"""The Keithley 2400 and 2450."""

from functools import partial

from diodebench.instruments.drivers.known_state import Leftover
from diodebench.instruments.drivers.scpi_supply import Flag, SupplyCommands
from diodebench.instruments.drivers.source_meter import SmuReading, SourceMeter
from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.links.framing import CTRL_C, Framing
from diodebench.instruments.model import SERIAL_EXAMPLE, SOCKET_EXAMPLE, Model
from diodebench.instruments.replies import matching, number
from diodebench.instruments.roles import Role, SourceState

# Bits of a 2400 reading's status.
_AT_LIMIT = 1 << 3 | 1 << 16
_VOLTS_SENSED = 1 << 11
_AMPS_SENSED = 1 << 12

_unit = matching("AMP|OHM|WATT")


class Keithley2400(SourceMeter):
    """Tells of its limit only in a reading's status, and reads only with its output on."""

    commands = SupplyCommands(
        voltage=(":SOUR:VOLT:LEV {}", ":SOUR:VOLT:LEV?"),
        limit=(":SENS:CURR:PROT {}", ":SENS:CURR:PROT?"),
        output=(":OUTP 0", ":OUTP 1"),
        is_on=Flag(":OUTP?"),
        clearing=(
            ":ABOR",
            ":SOUR:CLE:AUTO OFF",  # or each reading would switch the output on and off
            ":SOUR:DEL:AUTO ON",
            ":ARM:COUN 1",
            ":ARM:SOUR IMM",
            ":TRIG:SOUR IMM",
            ":TRIG:DEL 0",
            ":FORM:DATA ASC",
            ":SENS:AVER OFF",
            ":CALC:STAT OFF",
            ":CALC2:NULL:STAT OFF",
            ":SYST:AZER ON",
        ),
    )
    is_four_wire = Flag(":SYST:RSEN?")
    amps = (
        (1e-6, 0.029, 3e-10),
        (1e-5, 0.027, 7e-10),
        (1e-4, 0.025, 6e-9),
        (1e-3, 0.027, 6e-8),
        (0.01, 0.035, 6e-7),
        (0.1, 0.055, 6e-6),
        (1.0, 0.22, 5.7e-4),
    )
    volts = ((0.2, 0.012, 3e-4), (2.0, 0.012, 3e-4), (20.0, 0.015, 1.5e-3), (200.0, 0.015, 0.01))

    _on: bool | None = None
    _limiting: bool | None = None  # in the last reading, until that has been told

    def set_output(self, on: bool) -> None:
        self._on = None
        super().set_output(on)
        self._on = on

    def state(self) -> SourceState:
        on = self._is_on()
        if on is not None:
            self._on = on
        if self._on and self._prepared and self._limiting is None:
            self._trigger()
        limiting, self._limiting = self._limiting, None
        return SourceState(on, False if self._on is False else limiting)

    def _forget_reading(self) -> None:
        super()._forget_reading()
        self._limiting = None

    def _setup_commands(self) -> tuple[str, ...]:
        return (
            ":SENS:RES:MODE MAN",  # or an ohms function left on would choose the source
            ":SOUR:FUNC VOLT",
            ":SOUR:VOLT:MODE FIX",
            ":SOUR:VOLT:RANG:AUTO 1",
            ":SENS:FUNC:CONC ON",
            ':SENS:FUNC "CURR:DC","VOLT:DC"',
            ":SENS:CURR:RANG:AUTO 1",
            f":SENS:CURR:NPLC {self._nplc:g}",
            f":SYST:RSEN {'ON' if self._settings.four_wire else 'OFF'}",
            ":TRIG:COUN 1",
            ":FORM:ELEM VOLT,CURR,RES,TIME,STAT",
        )

    def _trigger(self) -> SmuReading:
        if self._on is False:
            raise InstrumentError(
                f"{self._link.name} cannot measure with its output off. Switch it on first."
            )
        reading = self._link.ask(":READ?", parse=self._parse)
        self._limiting = reading.limiting
        return reading

    def _parse(self, reply: str) -> SmuReading:
        volts, amps, _resistance, _time, status_field = reply.split(",")
        status = int(number(matching(r"\+?\d+|.*E\+\d\d")(status_field)))
        if status & _AMPS_SENSED and not status & _VOLTS_SENSED:
            raise ValueError(reply)  # the voltage would be the programmed one
        return SmuReading(self._readings(volts), self._readings(amps), bool(status & _AT_LIMIT))


class Keithley2450(SourceMeter):
    """Measures the current, and reads its own source back for the voltage."""

    commands = SupplyCommands(
        voltage=(":SOUR:VOLT {}", ":SOUR:VOLT?"),
        limit=(":SOUR:VOLT:ILIM {}", ":SOUR:VOLT:ILIM?"),
        output=(":OUTP 0", ":OUTP 1"),
        is_on=Flag(":OUTP?"),
        is_limiting=Flag(":SOUR:VOLT:ILIM:TRIP?"),
        clearing=(
            ":ABOR",
            ":SENS:CURR:REL:STAT OFF",
            ":CALC:CURR:MATH:STAT OFF",
            ":SENS:CURR:AVER OFF",
            ":SENS:CURR:AZER ON",
            ":SENS:CURR:RANG:AUTO:LLIM 1e-8",
            ":SENS:COUN 1",
            ":SOUR:VOLT:DEL:AUTO ON",
            ":FORM:DATA ASC",
            ":FORM:ASC:PREC 0",
        ),
        leftovers=(
            Leftover(
                "gives its current in ohms or watts",
                Flag(":SENS:CURR:UNIT?", lambda reply: _unit(reply) != "AMP"),
                ":SENS:CURR:UNIT AMP",
            ),
        ),
    )
    is_four_wire = Flag(":SENS:CURR:RSEN?")
    amps = (
        (1e-8, 0.1, 5e-11),
        (1e-7, 0.06, 1e-10),
        (1e-6, 0.025, 3e-10),
        (1e-5, 0.025, 7e-10),
        (1e-4, 0.02, 6e-9),
        (1e-3, 0.02, 6e-8),
        (0.01, 0.02, 6e-7),
        (0.1, 0.025, 6e-6),
        (1.0, 0.03, 5e-4),
    )
    volts = (
        (0.02, 0.1, 1.5e-4),
        (0.2, 0.012, 2e-4),
        (2.0, 0.012, 3e-4),
        (20.0, 0.015, 1e-3),
        (200.0, 0.015, 0.01),
    )

    def connect(self) -> str:
        identity = super().connect()
        if (language := self._link.ask("*LANG?", parse=matching("SCPI|TSP|SCPI24\\d\\d\\w*"))) != "SCPI":
            self.close()
            raise InstrumentError(
                f"{self._link.name} is set to the command set {language}. "
                "Choose SCPI under Menu, Settings, Command Set, and let it restart."
            )
        return identity

    def _setup_commands(self) -> tuple[str, ...]:
        return (
            ":SOUR:FUNC VOLT",
            ":SOUR:VOLT:RANG:AUTO 1",
            ":SOUR:VOLT:READ:BACK 1",
            ':SENS:FUNC "CURR"',
            ":SENS:CURR:RANG:AUTO 1",
            f":SENS:CURR:NPLC {self._nplc:g}",
            f":SENS:CURR:RSEN {'ON' if self._settings.four_wire else 'OFF'}",
        )

    def _trigger(self) -> SmuReading:
        return self._link.ask(':READ? "defbuffer1",SOUR,READ', parse=self._parse)

    def _parse(self, reply: str) -> SmuReading:
        volts, amps = reply.split(",")
        return SmuReading(self._readings(volts), self._readings(amps))


_ROLES: tuple[Role, ...] = ("source", "ammeter", "voltmeter")
_model = partial(Model, roles=_ROLES, overrides=(*SUPPLY_OVERRIDES, "four_wire", "nplc", "channel"))

MODELS = (
    _model(
        "keithley-2400",
        "Keithley 2400",
        build=Keithley2400,
        example=SERIAL_EXAMPLE,
        framing=Framing(write_termination="\r\n", read_termination="", local=":SYST:LOC", interrupt=CTRL_C),
        identity=r"KEITHLEY.*MODEL 2400\b",
        clients=("PyMeasure", "QCoDeS"),
    ),
    _model(
        "keithley-2450",
        "Keithley 2450",
        build=Keithley2450,
        example=SOCKET_EXAMPLE,
        framing=Framing(),
        identity=r"KEITHLEY.*MODEL 2450\b",
        clients=("PyMeasure", "QCoDeS"),
    ),
)
