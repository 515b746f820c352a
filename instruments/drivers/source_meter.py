"""What all source-measure units share: source, ammeter and voltmeter in one."""

import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from diodebench.instruments.drivers.dialects import MAINS_PERIOD
from diodebench.instruments.drivers.known_state import SetUp
from diodebench.instruments.drivers.multimeter import AutoRange, nominal_scale
from diodebench.instruments.drivers.scpi_supply import Flag, ScpiSupply, SupplyCommands, SupplyTable
from diodebench.instruments.drivers.smu_tables import Row, SmuTable
from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES, overridden
from diodebench.instruments.errors import InstrumentError, LinkError, SettingsError
from diodebench.instruments.model import DriverContext
from diodebench.instruments.replies import Readings
from diodebench.instruments.roles import Reading, Role, SourceState
from diodebench.instruments.specs import Accuracy, MeterSpec, Range, SourceSpec

SMU_ROLES: tuple[Role, ...] = ("source", "ammeter", "voltmeter")
SMU_OVERRIDES = (*SUPPLY_OVERRIDES, "four_wire", "nplc", "channel")

_REACH = 1.05  # each range reads 5 % beyond its full scale
_LEAST_NPLC = 0.01
_COARSEST_STEP = 5e-5  # of a voltage range
_HELD_DOWN = 0.9  # of the setpoint; a unit that is not at its limit misses by far less
_TYPICAL = SourceSpec(
    max_voltage=21.0,
    max_current=1.05,
    voltage_step=5e-5,
    current_step=1e-9,
    voltage_accuracy=Accuracy(2e-4, 6e-4),
    limit_accuracy=Accuracy(0.003, 0.0),
    rise_time=0.001,
    fall_time=0.001,
    measures=True,
)


@dataclass(frozen=True)
class SmuReading:
    """Both values from one trigger. None is an overload."""

    volts: float | None
    amps: float | None
    limiting: bool = False  # given by units that have no query for it


@dataclass
class _SmuMeter:
    """The ammeter or the voltmeter of a unit."""

    connect: Callable[[], str]
    prepare: Callable[[], None]
    hand_back: Callable[[], None]
    close: Callable[[], None]
    read: Callable[[], Reading]
    spec: MeterSpec

    def select(self, full_scale: float) -> None:
        """It autoranges, with no burden to speak of."""


@dataclass(frozen=True)
class SmuCommands(SupplyCommands):
    """What one channel of a unit understands."""

    current_range: str = ":SENS:CURR:RANG?"
    autorange: str = ":SENS:CURR:RANG:AUTO {}"
    nplc: str = ":SENS:CURR:NPLC {}"
    is_four_wire: Flag | None = None
    interlock_is_open: Flag | None = None


class SourceMeter(ScpiSupply):
    """Reading the ammeter triggers both meters; the voltmeter then gives that trigger's voltage.

    Its ranges and limits are those of the sister that it identifies as, or else of `named`.
    """

    sisters: tuple[SmuTable, ...] = ()
    reads_when_off = True  # and stays off
    scientific = False  # is known to write every reading like +1.094500E-01

    def __init__(
        self, named: SmuTable, commands: SmuCommands, context: DriverContext, channel: int = 1
    ) -> None:
        settings = context.settings
        self._named = self._unit = named
        self._smu_commands, self._channel = commands, channel
        self._nplc = settings.nplc or 1.0
        if not _LEAST_NPLC <= self._nplc <= 10:
            raise SettingsError(f"The {settings.model} has no nplc {self._nplc:g}. Keep between 0.01 and 10.")
        shared = (self.connect, self.prepare, self.hand_back, self.close)
        self.ammeter = _SmuMeter(*shared, self._read_current, MeterSpec())
        self.voltmeter = _SmuMeter(*shared, self._read_voltage, MeterSpec())
        table = SupplyTable({"": _TYPICAL}, lambda _: commands, reads_back=True)
        super().__init__(table, replace(context, settings=replace(settings, channel=None)))
        self._readings = Readings(scientific=self.scientific)
        self._range_readings = Readings(scientific=False)
        self._autorange = AutoRange(self._current_range)
        self._held: float | None = None  # the current range, while it reads fast
        self._prepared = False
        self._untouched = True  # holds no setting of ours that a reset would lose
        self._setpoint = 0.0
        self._on: bool | None = None
        self._unread: SmuReading | None = None
        self._limiting: bool | None = None  # in the last reading, until that has been told

    def connect(self) -> str:
        self._prepared &= self._link.connected  # being asked who it is undoes nothing
        self._forget_reading()
        identity = super().connect()
        if self._channel > self._unit.channels:
            self.close()
            raise InstrumentError(
                f"{self._link.name} has only one channel ({identity}). Remove channel from the bench file."
            )
        return identity

    def set_voltage(self, volts: float) -> float:
        self._forget_reading()
        self._untouched = False
        self._check_interlock(volts)
        self._setpoint = super().set_voltage(volts)
        return self._setpoint

    def set_current_limit(self, amps: float) -> float:
        self._forget_reading()
        self._untouched = False
        self._autorange.forget()
        return super().set_current_limit(amps)

    def set_output(self, on: bool) -> None:
        self._forget_reading()
        self._on = None
        if on:
            self._check_interlock(self._setpoint)
        super().set_output(on)
        self._on = on

    def set_fast(self, on: bool) -> None:
        """Hold the current range in use and read as fast as it can, to follow a transient; or undo that."""
        self._forget_reading()
        self._autorange.forget()
        commands, nplc = self._smu_commands, _LEAST_NPLC if on else self._nplc
        SetUp(self._lines, commands.error_query).require(
            commands.autorange.format(int(not on)), commands.nplc.format(f"{nplc:g}")
        )
        self._held = self._current_range() if on else None

    def state(self) -> SourceState:
        if self._commands.is_limiting:
            state = super().state()
            self._on = self._on if state.output_on is None else state.output_on
            return state
        on = self._is_on()
        if on is not None:
            self._on = on
        if self._on and self._prepared and self._limiting is None:
            self._measure()
        limiting, self._limiting = self._limiting, None
        return SourceState(on, False if self._on is False else limiting)

    @abstractmethod
    def _reset(self, set_up: SetUp) -> None:
        """Take the default settings, as far as `_may_reset` allows and no other channel is reached."""

    @abstractmethod
    def _setup_commands(self) -> tuple[str, ...]: ...

    @abstractmethod
    def _trigger(self) -> SmuReading: ...

    def _refine(self, identity: str) -> None:
        identified = (each for each in self.sisters if re.search(each.identity, identity, re.IGNORECASE))
        self._unit = unit = next(identified, self._named)
        self.spec = overridden(self._source_spec(), self._settings)
        # A trigger measures twice, each time with a reference and a zero.
        self.ammeter.spec = _meter_spec(unit.amps, 0.0, reading_time=6 * self._nplc * MAINS_PERIOD)
        self.voltmeter.spec = _meter_spec(unit.volts, None, reading_time=0.0)

    def _source_spec(self) -> SourceSpec:
        volts, amps = self._unit.envelope(self._settings)
        return replace(
            _TYPICAL,
            max_voltage=volts,
            min_voltage=-volts,
            max_current=amps,
            min_current_limit=self._unit.least_limit,
            four_wire=self._settings.four_wire,
            interlock_above=self._unit.interlock_above,
        )

    def _set_up(self) -> None:
        if self._prepared:
            return
        self._autorange.forget()
        self._held = None
        set_up = SetUp(self._lines, self._commands.error_query)
        self._reset(set_up)
        set_up.clear(*self._commands.clearing)
        set_up.remove(*self._commands.leftovers)
        set_up.send_opening_commands()
        set_up.require(*self._setup_commands())
        self._check_set_up()
        self._prepared, self._untouched = True, False

    def _may_reset(self) -> bool:
        return self._untouched and self._is_on() is False  # a reset would switch a live output off unseen

    def _forget_reading(self) -> None:
        self._unread = self._limiting = None

    def _check_set_up(self) -> None:
        # With two wires in place of four, the leads would pass for the part's own resistance.
        flag = self._smu_commands.is_four_wire
        if flag and self._flag(flag) not in (None, self._settings.four_wire):
            raise LinkError(f"{self._link.name} did not take the four_wire setting. Check its errors.")

    def _needs_interlock(self, volts: float) -> bool:
        return self.spec.interlock_above is not None and abs(volts) > self.spec.interlock_above

    def _check_interlock(self, volts: float) -> None:
        flag = self._smu_commands.interlock_is_open
        if flag and self._needs_interlock(volts) and self._flag(flag):
            above = self.spec.interlock_above
            raise InstrumentError(
                f"{self._link.name} has its interlock open, so it cannot give {volts:g} V. Close the "
                "fixture's lid and check the interlock cable"
                + (f", or keep within {above:g} V." if above else ".")
            )

    def _measure(self) -> SmuReading:
        self._check_interlock(self._setpoint)
        if self._on is False and not self.reads_when_off:
            raise InstrumentError(
                f"{self._link.name} cannot measure with its output off. Switch it on first."
            )
        reading = self._trigger()
        self._limiting = reading.limiting
        if self._on and self._needs_interlock(self._setpoint):
            self._check_interlock(self._setpoint)  # it may have opened meanwhile
            self._check_arrival(reading)
        return reading

    def _check_arrival(self, reading: SmuReading) -> None:
        """Some units hold the voltage down while their interlock is open, and report no fault."""
        limiting = self._commands.is_limiting
        low = reading.volts is not None and abs(reading.volts) < _HELD_DOWN * abs(self._setpoint)
        if low and limiting and self._flag(limiting) is False and self._is_on():
            raise InstrumentError(
                f"{self._link.name} gives {reading.volts:.3g} V for {self._setpoint:g} V, and is not at its "
                "current limit. Check its interlock and its voltage protection."
            )

    def _voltage_slack(self, volts: float) -> float:
        return max(5e-4 + 3e-4 * abs(volts), _COARSEST_STEP * _range_for(volts, self._unit.volts))

    def _limit_slack(self, amps: float) -> float:
        return 1e-9 + 1e-3 * amps

    def _read_current(self) -> Reading:
        self._unread = None
        reading = self._measure()
        scale = self._held or self._autorange.after(reading.amps) or _range_for(reading.amps, self._unit.amps)
        self._unread = reading
        return Reading(reading.amps, scale)

    def _read_voltage(self) -> Reading:
        reading, self._unread = self._unread or self._measure(), None
        return Reading(reading.volts, self._voltage_range(reading))

    def _voltage_range(self, reading: SmuReading) -> float:
        # While sourcing voltage, it measures on the source's range.
        return _range_for(max(abs(self._setpoint), abs(reading.volts or 0.0)), self._unit.volts)

    def _current_range(self) -> float | None:
        shown = self._lines.ask_if_known(self._smu_commands.current_range, parse=self._range_readings)
        return shown and nominal_scale(shown, tuple(row[0] for row in self._unit.amps))


def _meter_spec(rows: tuple[Row, ...], resistance: float | None, *, reading_time: float) -> MeterSpec:
    ranges = tuple(
        Range(scale, Accuracy(gain / 100, offset), resistance, resolution=scale * 1e-5, reach=_REACH)
        for scale, gain, offset in rows
    )
    return MeterSpec(ranges, True, ranges[0].accuracy, resistance, reading_time=reading_time)


def _range_for(value: float | None, rows: tuple[Row, ...]) -> float:
    fitting = (scale for scale, _, _ in rows if value is not None and abs(value) <= _REACH * scale)
    return next(fitting, rows[-1][0])
