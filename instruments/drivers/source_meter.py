"""What the Keithley source-measure units share: source, ammeter and voltmeter in one."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from diodebench.instruments.drivers.dialects import MAINS_PERIOD
from diodebench.instruments.drivers.known_state import Leftover, SetUp
from diodebench.instruments.drivers.multimeter import AutoRange, nominal_scale
from diodebench.instruments.drivers.scpi_supply import Flag, ScpiSupply, SupplyCommands, SupplyTable
from diodebench.instruments.drivers.supply import chosen_channel
from diodebench.instruments.errors import LinkError, SettingsError
from diodebench.instruments.model import DriverContext
from diodebench.instruments.replies import Readings, matching
from diodebench.instruments.roles import Reading
from diodebench.instruments.specs import Accuracy, MeterSpec, Range, SourceSpec

_Row = tuple[float, float, float]  # full scale, % of reading, offset

_REACH = 1.05  # each range reads 5 % beyond its full scale
_TERMINALS = ("FRONT", "REAR")
_terminals = matching("(FRON|REAR)T?")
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


@dataclass(frozen=True)
class SmuReading:
    """Both values from one trigger. None is an overload."""

    volts: float | None
    amps: float | None
    limiting: bool = False


@dataclass(frozen=True)
class _SmuMeter:
    """The ammeter or the voltmeter of a unit."""

    spec: MeterSpec
    connect: Callable[[], str]
    prepare: Callable[[], None]
    hand_back: Callable[[], None]
    close: Callable[[], None]
    read: Callable[[], Reading]

    def select(self, full_scale: float) -> None:
        """It autoranges, with no burden to speak of."""


class SourceMeter(ScpiSupply):
    """Reading the ammeter triggers both meters; the voltmeter then gives that trigger's voltage."""

    commands: SupplyCommands
    is_four_wire: Flag
    amps: tuple[_Row, ...]
    volts: tuple[_Row, ...]

    def __init__(self, context: DriverContext) -> None:
        settings = context.settings
        spec = _UP_TO_210_V if (settings.max_voltage or 0.0) > _UP_TO_21_V.max_voltage else _UP_TO_21_V
        channels = dict.fromkeys(_TERMINALS, replace(spec, four_wire=settings.four_wire))
        super().__init__(SupplyTable(channels, lambda _: self.commands, reads_back=True), context)
        self._nplc = settings.nplc or 1.0
        if not 0.01 <= self._nplc <= 10:
            raise SettingsError(f"The {settings.model} has no nplc {self._nplc:g}. Keep between 0.01 and 10.")
        self._readings = Readings(scientific=True)
        self._range_readings = Readings(scientific=False)
        self._autorange = AutoRange(self._current_range)
        self._prepared = False
        self._untouched = True  # holds no setting of ours that a reset would lose
        self._terminals = None if settings.channel is None else chosen_channel(settings, _TERMINALS)[:4]
        self._setpoint = 0.0
        self._unread: SmuReading | None = None
        # A trigger measures twice, each time with a reference and a zero.
        amps = _meter_spec(self.amps, 0.0, reading_time=6 * self._nplc * MAINS_PERIOD)
        self.ammeter = _SmuMeter(
            amps, self.connect, self.prepare, self.hand_back, self.close, self._read_current
        )
        volts = _meter_spec(self.volts, None, reading_time=0.0)
        self.voltmeter = _SmuMeter(
            volts, self.connect, self.prepare, self.hand_back, self.close, self._read_voltage
        )

    def connect(self) -> str:
        self._prepared = False
        self._forget_reading()
        return super().connect()

    def set_voltage(self, volts: float) -> float:
        self._forget_reading()
        self._untouched = False
        self._setpoint = super().set_voltage(volts)
        return self._setpoint

    def set_current_limit(self, amps: float) -> float:
        self._forget_reading()
        self._untouched = False
        self._autorange.forget()
        return super().set_current_limit(amps)

    def set_output(self, on: bool) -> None:
        self._forget_reading()
        super().set_output(on)

    @abstractmethod
    def _setup_commands(self) -> tuple[str, ...]: ...

    @abstractmethod
    def _trigger(self) -> SmuReading: ...

    def _set_up(self) -> None:
        if self._prepared:
            return
        self._autorange.forget()
        self._terminals = self._terminals or self._lines.ask_if_known(":ROUT:TERM?", parse=_terminals)
        # A reset selects the front terminals, and would switch a live output off unseen.
        resets = self._untouched and self._terminals and self._is_on() is False
        set_up = SetUp(self._lines)
        set_up.clear(*(("*RST",) if resets else ()))
        set_up.remove(*self._other_terminals())
        set_up.clear(*self.commands.clearing)
        set_up.remove(*self.commands.leftovers)
        set_up.send_opening_commands()
        set_up.require(*self._setup_commands())
        self._check_sensing()
        self._prepared, self._untouched = True, False

    def _forget_reading(self) -> None:
        self._unread = None

    def _other_terminals(self) -> tuple[Leftover, ...]:
        if self._terminals is None:
            return ()
        other = Flag(":ROUT:TERM?", lambda reply: _terminals(reply) != self._terminals)
        return (Leftover("uses its other terminals", other, f":ROUT:TERM {self._terminals}"),)

    def _check_sensing(self) -> None:
        # With two wires in place of four, the leads would pass for the part's own resistance.
        shown = self._flag(self.is_four_wire)
        if shown not in (None, self._settings.four_wire):
            raise LinkError(f"{self._link.name} did not take the four_wire setting. Check its errors.")

    def _voltage_slack(self, volts: float) -> float:
        return 5e-4 + 3e-4 * abs(volts)  # its step grows with the range

    def _limit_slack(self, amps: float) -> float:
        return 1e-9 + 1e-3 * amps

    def _read_current(self) -> Reading:
        self._unread = None
        reading = self._trigger()
        scale = self._autorange.after(reading.amps) or _range_for(reading.amps, self.amps)
        self._unread = reading
        return Reading(reading.amps, scale)

    def _read_voltage(self) -> Reading:
        reading, self._unread = self._unread or self._trigger(), None
        # While sourcing voltage, it measures on the source's range.
        return Reading(
            reading.volts, _range_for(max(abs(self._setpoint), abs(reading.volts or 0.0)), self.volts)
        )

    def _current_range(self) -> float | None:
        shown = self._lines.ask_if_known(":SENS:CURR:RANG?", parse=self._range_readings)
        return shown and nominal_scale(shown, tuple(row[0] for row in self.amps))


def _meter_spec(rows: tuple[_Row, ...], resistance: float | None, *, reading_time: float) -> MeterSpec:
    ranges = tuple(
        Range(scale, Accuracy(gain / 100, offset), resistance, resolution=scale * 1e-5, reach=_REACH)
        for scale, gain, offset in rows
    )
    return MeterSpec(ranges, True, ranges[0].accuracy, resistance, reading_time=reading_time)


def _range_for(value: float | None, rows: tuple[_Row, ...]) -> float:
    fitting = (scale for scale, _, _ in rows if value is not None and abs(value) <= _REACH * scale)
    return next(fitting, rows[-1][0])
