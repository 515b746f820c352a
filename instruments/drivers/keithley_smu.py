"""The Keithley 2400 and 2450, and their sisters."""

from dataclasses import replace
from functools import partial

from diodebench.instruments.drivers import smu_tables as tables
from diodebench.instruments.drivers.known_state import Leftover, SetUp, command_set, require_scpi
from diodebench.instruments.drivers.scpi_supply import Flag
from diodebench.instruments.drivers.smu_tables import SmuTable
from diodebench.instruments.drivers.source_meter import (
    SMU_OVERRIDES,
    SMU_ROLES,
    SmuCommands,
    SmuReading,
    SourceMeter,
)
from diodebench.instruments.drivers.supply import chosen_channel
from diodebench.instruments.links.framing import CTRL_C, Framing
from diodebench.instruments.model import SERIAL_EXAMPLE, SOCKET_EXAMPLE, DriverContext, Model
from diodebench.instruments.replies import matching, number, switch
from diodebench.instruments.specs import SourceSpec

# Bits of a 2400 reading's status.
_AT_LIMIT = 1 << 3 | 1 << 16
_VOLTS_SENSED = 1 << 11
_AMPS_SENSED = 1 << 12

_unit = matching("AMP|OHM|WATT")
_terminals = matching("(FRON|REAR)T?")
_AT_ONCE = 0.5  # s within which a 2400 gives a setting, even at 9600 baud


def _is_zero(reply: str) -> bool:
    return not switch(reply)


def _is_open(interlock: str) -> Flag:
    return Flag(f"{interlock}:TRIP?", _is_zero)  # "tripped" means closed


class _WithTerminals(SourceMeter):
    """Has sockets at the front and at the rear, and a reset chooses the front."""

    commands: SmuCommands
    scientific = True

    def __init__(self, named: SmuTable, context: DriverContext) -> None:
        settings = context.settings
        self._terminals = (
            None if settings.channel is None else chosen_channel(settings, ("FRONT", "REAR"))[:4]
        )
        super().__init__(named, self.commands, context)

    def _reset(self, set_up: SetUp) -> None:
        self._terminals = self._terminals or self._lines.ask_if_known(":ROUT:TERM?", parse=_terminals)
        if self._terminals is None:
            return
        if self._may_reset():
            set_up.clear("*RST")
        other = Flag(":ROUT:TERM?", lambda reply: _terminals(reply) != self._terminals)
        set_up.remove(Leftover("uses its other terminals", other, f":ROUT:TERM {self._terminals}"))


class Keithley2400(_WithTerminals):
    """Tells of its limit only in a reading's status. Its interlock counts only where it is enabled."""

    sisters = (tables.KEITHLEY_2400, tables.KEITHLEY_2401, tables.KEITHLEY_2410)
    reads_when_off = False
    commands = SmuCommands(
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
        is_four_wire=Flag(":SYST:RSEN?"),
    )

    _interlock: str | None = None  # what this firmware calls it
    _interlocked = False

    def _reset(self, set_up: SetUp) -> None:
        names = (
            (":OUTP:ENAB", ":OUTP:INT") if self._unit is tables.KEITHLEY_2401 else (":OUTP:INT", ":OUTP:ENAB")
        )
        self._interlock = next(
            (n for n in names if self._lines.answers(f"{n}:STAT?", switch, _AT_ONCE)), None
        )
        self._note_interlock()
        super()._reset(set_up)
        if self._interlocked:  # a reset disables it
            disabled = Flag(f"{self._interlock}:STAT?", _is_zero)
            set_up.remove(Leftover("ignores its interlock", disabled, f"{self._interlock}:STAT ON"))

    def _check_set_up(self) -> None:
        super()._check_set_up()
        self._note_interlock()  # an opening command may have enabled it

    def _note_interlock(self) -> None:
        if self._interlock and not self._interlocked and self._flag(Flag(f"{self._interlock}:STAT?")):
            self._interlocked = True
            self._smu_commands = replace(self.commands, interlock_is_open=_is_open(self._interlock))
            self.spec = replace(self.spec, interlock_above=0.0)

    def _source_spec(self) -> SourceSpec:
        return replace(super()._source_spec(), interlock_above=0.0 if self._interlocked else None)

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
        return self._link.ask(":READ?", parse=self._parse)

    def _parse(self, reply: str) -> SmuReading:
        volts, amps, _resistance, _time, status_field = reply.split(",")
        status = int(number(matching(r"\+?\d+|.*E\+\d\d")(status_field)))
        if status & _AMPS_SENSED and not status & _VOLTS_SENSED:
            raise ValueError(reply)  # the voltage would be the programmed one
        return SmuReading(self._readings(volts), self._readings(amps), bool(status & _AT_LIMIT))


class Keithley2450(_WithTerminals):
    """Measures the current, and reads its own source back for the voltage."""

    sisters = (tables.KEITHLEY_2450, tables.KEITHLEY_2460, tables.KEITHLEY_2470)
    commands = SmuCommands(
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
        is_four_wire=Flag(":SENS:CURR:RSEN?"),
        interlock_is_open=_is_open(":OUTP:INT"),
    )

    def connect(self) -> str:
        identity = super().connect()
        require_scpi(self._link, self._link.ask("*LANG?", parse=command_set))
        return identity

    def _reset(self, set_up: SetUp) -> None:
        super()._reset(set_up)
        set_up.clear(f":SENS:CURR:RANG:AUTO:LLIM {self._unit.amps[0][0]:g}")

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


KEITHLEY_RS232 = Framing(write_termination="\r\n", read_termination="", local=":SYST:LOC", interrupt=CTRL_C)


def _model(number: int, table: SmuTable, *clients: str) -> Model:
    older = table in Keithley2400.sisters
    return Model(
        f"keithley-{number}",
        f"Keithley {number}",
        SMU_ROLES,
        partial(Keithley2400 if older else Keithley2450, table),
        example=SERIAL_EXAMPLE if older else SOCKET_EXAMPLE,
        framing=KEITHLEY_RS232 if older else Framing(),
        identity=table.identity,
        family="keithley-2400" if older else "keithley-2450",
        overrides=SMU_OVERRIDES,
        clients=clients,
    )


MODELS = (
    _model(2400, tables.KEITHLEY_2400, "PyMeasure", "QCoDeS"),
    _model(2401, tables.KEITHLEY_2401, "PyMeasure", "QCoDeS"),
    _model(2410, tables.KEITHLEY_2410, "PyMeasure", "QCoDeS"),
    _model(2450, tables.KEITHLEY_2450, "PyMeasure", "QCoDeS"),
    _model(2460, tables.KEITHLEY_2460, "PyMeasure", "QCoDeS"),
    _model(2470, tables.KEITHLEY_2470, "PyMeasure", "QCoDeS"),
)
