"""The Keithley 2400 and 2450 source-measure units: source, ammeter and voltmeter in one."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from diodebench.instruments.drivers.dialects import MAINS_PERIOD
from diodebench.instruments.drivers.multimeter import AutoRange, nominal_scale
from diodebench.instruments.drivers.scpi_supply import Flag, ScpiSupply, SupplyCommands, SupplyTable
from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES, chosen_channel
from diodebench.instruments.errors import InstrumentError, LinkError, SettingsError
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.model import SERIAL_EXAMPLE, SOCKET_EXAMPLE, Hookup, Model
from diodebench.instruments.replies import Readings, matching, number, switch
from diodebench.instruments.roles import Reading, Role, SourceState
from diodebench.instruments.specs import Accuracy, MeterSpec, Range, SourceSpec

_Row = tuple[float, float, float]  # full scale, % of reading, offset

_REACH = 1.05
_TERMINALS = ("FRONT", "REAR")
_UP_TO_21_V = SourceSpec(
    max_voltage=21.0,
    min_voltage=-21.0,
    max_current=1.05,
    voltage_step=5e-5,
    current_step=1e-9,
    min_current_limit=1e-9,
    voltage_accuracy=Accuracy(2e-4, 6e-4),
    limit_accuracy=Accuracy(0.003, 0.0),
    rise_time=0.001,
    fall_time=0.001,
    measures=True,
)
_UP_TO_210_V = replace(_UP_TO_21_V, max_voltage=210.0, min_voltage=-210.0, max_current=0.105)

# Bits of a 2400 reading's status.
_AT_LIMIT = 1 << 3 | 1 << 16
_VOLTS_SENSED = 1 << 11
_AMPS_SENSED = 1 << 12


@dataclass(frozen=True)
class _Sample:
    volts: float | None
    amps: float | None
    limiting: bool = False


@dataclass(frozen=True)
class _Half:
    """The ammeter or the voltmeter of a unit."""

    spec: MeterSpec
    connect: Callable[[], str]
    prepare: Callable[[], None]
    close: Callable[[], None]
    read: Callable[[], Reading]

    def select(self, full_scale: float) -> None:
        """It autoranges, with no burden to speak of."""


class SourceMeter(ScpiSupply):
    """Reading the ammeter triggers both meters; the voltmeter then gives that trigger's voltage."""

    commands: SupplyCommands
    amps: tuple[_Row, ...]
    volts: tuple[_Row, ...]

    def __init__(self, hookup: Hookup) -> None:
        settings = hookup.settings
        spec = _UP_TO_210_V if (settings.max_voltage or 0.0) > _UP_TO_21_V.max_voltage else _UP_TO_21_V
        channels = dict.fromkeys(_TERMINALS, replace(spec, four_wire=settings.four_wire))
        super().__init__(SupplyTable(channels, lambda _: self.commands), hookup)
        self._nplc = settings.nplc or 1.0
        if not 0.01 <= self._nplc <= 10:
            raise SettingsError(f"The {settings.model} has no nplc {self._nplc:g}. Keep between 0.01 and 10.")
        self._readings = Readings(scientific=True)
        self._range_readings = Readings(scientific=False)
        self._autorange = AutoRange(self._current_range)
        self._prepared = False
        self._setpoint = 0.0
        self._unread: _Sample | None = None
        # A trigger measures twice, each time with a reference and a zero.
        amps = _meter_spec(self.amps, 0.0, reading_time=6 * self._nplc * MAINS_PERIOD)
        self.ammeter = _Half(amps, self.connect, self.prepare, self.close, self._read_current)
        volts = _meter_spec(self.volts, None, reading_time=0.0)
        self.voltmeter = _Half(volts, self.connect, self.prepare, self.close, self._read_voltage)

    def prepare(self) -> None:
        if self._prepared:
            return
        self._autorange.forget()
        # Changing terminals switches the output off, so they are left alone unless named.
        terminals = chosen_channel(self._settings, _TERMINALS)[:4]
        route = () if self._settings.channel is None else (f":ROUT:TERM {terminals}",)
        self._lines.complete(*route, *self._setup())
        self._check_sensing()
        self._prepared = True

    def connect(self) -> str:
        self._prepared = False
        self._forget_sample()
        return super().connect()

    def set_voltage(self, volts: float) -> float:
        self._forget_sample()
        self._setpoint = super().set_voltage(volts)
        return self._setpoint

    def set_current_limit(self, amps: float) -> float:
        self._forget_sample()
        self._autorange.forget()
        return super().set_current_limit(amps)

    def set_output(self, on: bool) -> None:
        self._forget_sample()
        super().set_output(on)

    @abstractmethod
    def _setup(self) -> tuple[str, ...]: ...

    @abstractmethod
    def _trigger(self) -> _Sample: ...

    @abstractmethod
    def _sensing_query(self) -> str: ...

    def _forget_sample(self) -> None:
        self._unread = None

    def _check_sensing(self) -> None:
        # With two wires in place of four, the leads would pass for the part's own resistance.
        shown = self._flag(Flag(self._sensing_query(), switch))
        if shown not in (None, self._settings.four_wire):
            raise LinkError(f"{self._link.name} did not take the four_wire setting. Check its errors.")

    def _voltage_slack(self, volts: float) -> float:
        return 5e-4 + 3e-4 * abs(volts)  # its step grows with the range

    def _limit_slack(self, amps: float) -> float:
        return 1e-9 + 1e-3 * amps

    def _read_current(self) -> Reading:
        self._unread = None
        sample = self._trigger()
        scale = self._autorange.after(sample.amps) or _range_for(sample.amps, self.amps)
        self._unread = sample
        return Reading(sample.amps, scale)

    def _read_voltage(self) -> Reading:
        sample, self._unread = self._unread or self._trigger(), None
        # While sourcing voltage, it measures on the source's range.
        return Reading(
            sample.volts, _range_for(max(abs(self._setpoint), abs(sample.volts or 0.0)), self.volts)
        )

    def _current_range(self) -> float | None:
        shown = self._lines.ask_if_known(":SENS:CURR:RANG?", parse=self._range_readings)
        return shown and nominal_scale(shown, tuple(row[0] for row in self.amps))


class Keithley2400(SourceMeter):
    """Tells of its limit only in a reading's status, and reads only with its output on."""

    commands = SupplyCommands(
        voltage=(":SOUR:VOLT:LEV {}", ":SOUR:VOLT:LEV?"),
        limit=(":SENS:CURR:PROT {}", ":SENS:CURR:PROT?"),
        output=(":OUTP 0", ":OUTP 1"),
        is_on=Flag(":OUTP?"),
    )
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
        on = self._flag(self.commands.is_on)
        if on is not None:
            self._on = on
        if self._on and self._prepared and self._limiting is None:
            self._trigger()
        limiting, self._limiting = self._limiting, None
        return SourceState(on, False if self._on is False else limiting)

    def _forget_sample(self) -> None:
        super()._forget_sample()
        self._limiting = None

    def _setup(self) -> tuple[str, ...]:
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

    def _sensing_query(self) -> str:
        return ":SYST:RSEN?"

    def _trigger(self) -> _Sample:
        if self._on is False:
            raise InstrumentError(
                f"{self._link.name} cannot measure with its output off. Switch it on first."
            )
        sample = self._link.ask(":READ?", parse=self._parse)
        self._limiting = sample.limiting
        return sample

    def _parse(self, reply: str) -> _Sample:
        volts, amps, _resistance, _time, status_field = reply.split(",")
        status = int(number(matching(r"\+?\d+|.*E\+\d\d")(status_field)))
        if status & _AMPS_SENSED and not status & _VOLTS_SENSED:
            raise ValueError(reply)  # the voltage would be the programmed one
        return _Sample(self._readings(volts), self._readings(amps), bool(status & _AT_LIMIT))


class Keithley2450(SourceMeter):
    """Measures the current, and reads its own source back for the voltage."""

    commands = SupplyCommands(
        voltage=(":SOUR:VOLT {}", ":SOUR:VOLT?"),
        limit=(":SOUR:VOLT:ILIM {}", ":SOUR:VOLT:ILIM?"),
        output=(":OUTP 0", ":OUTP 1"),
        is_on=Flag(":OUTP?"),
        is_limiting=Flag(":SOUR:VOLT:ILIM:TRIP?"),
    )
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

    def _setup(self) -> tuple[str, ...]:
        return (
            ":SOUR:FUNC VOLT",
            ":SOUR:VOLT:RANG:AUTO 1",
            ":SOUR:VOLT:READ:BACK 1",
            ':SENS:FUNC "CURR"',
            ":SENS:CURR:RANG:AUTO 1",
            f":SENS:CURR:NPLC {self._nplc:g}",
            f":SENS:CURR:RSEN {'ON' if self._settings.four_wire else 'OFF'}",
        )

    def _sensing_query(self) -> str:
        return ":SENS:CURR:RSEN?"

    def _trigger(self) -> _Sample:
        return self._link.ask(':READ? "defbuffer1",SOUR,READ', parse=self._parse)

    def _parse(self, reply: str) -> _Sample:
        volts, amps = reply.split(",")
        return _Sample(self._readings(volts), self._readings(amps))


def _meter_spec(rows: tuple[_Row, ...], resistance: float | None, *, reading_time: float) -> MeterSpec:
    ranges = tuple(
        Range(scale, Accuracy(gain / 100, offset), resistance, resolution=scale * 1e-5, reach=_REACH)
        for scale, gain, offset in rows
    )
    return MeterSpec(ranges, True, ranges[0].accuracy, resistance, reading_time=reading_time)


def _range_for(value: float | None, rows: tuple[_Row, ...]) -> float:
    fitting = (scale for scale, _, _ in rows if value is not None and abs(value) <= _REACH * scale)
    return next(fitting, rows[-1][0])


_ROLES: tuple[Role, ...] = ("source", "ammeter", "voltmeter")
_model = partial(Model, roles=_ROLES, overrides=(*SUPPLY_OVERRIDES, "four_wire", "nplc", "channel"))

MODELS = (
    _model(
        "keithley-2400",
        "Keithley 2400",
        build=Keithley2400,
        example=SERIAL_EXAMPLE,
        framing=Framing(write_termination="\r\n", read_termination=""),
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
