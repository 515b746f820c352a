"""The Keithley 6485 and 6487 picoammeters, and the 6487's own voltage source.

With its zero check on, as it is after a reset or a restart, a picoammeter reads nothing and reports no fault.
"""

from dataclasses import replace
from functools import partial

from diodebench.instruments.drivers.dialects import MAINS_PERIOD, Scpi
from diodebench.instruments.drivers.keithley_smu import KEITHLEY_RS232
from diodebench.instruments.drivers.known_state import Flag, Leftover, SetUp
from diodebench.instruments.drivers.multimeter import MeterTable, Multimeter
from diodebench.instruments.drivers.smu_tables import Envelope, Row, SmuTable
from diodebench.instruments.drivers.source_meter import SMU_ROLES, SmuCommands, SmuReading, SourceMeter
from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES
from diodebench.instruments.errors import LinkError
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.model import SERIAL_EXAMPLE, DriverContext, Model
from diodebench.instruments.replies import matching
from diodebench.instruments.roles import Instrument
from diodebench.instruments.specs import Accuracy, MeterSpec, Range, SourceSpec

_MOST_AMPS = 0.02  # its input is damaged beyond 21 mA
_LIMITS = (2.5e-5, 2.5e-4, 2.5e-3)  # A; the source's fourth, 25 mA, is more than the input takes
_ALIKE = 1.03  # a limit asked for this little below one of those means that one, and not a tenth of it
_AT_LIMIT = 0.8  # of the limit, whose own error is not specified
_SOURCE_STEPS = {10.0: 2e-4, 50.0: 1e-3, 500.0: 0.01}  # V, by range

# The 2 nA range is specified to 0.4 pA once it is zeroed. It is not zeroed here, and 1 pA is an estimate.
_6485_AMPS: tuple[Row, ...] = (
    (2e-9, 0.4, 1e-12),
    (2e-8, 0.4, 1e-12),
    (2e-7, 0.2, 1e-11),
    (2e-6, 0.15, 1e-10),
    (2e-5, 0.1, 1e-9),
    (2e-4, 0.1, 1e-8),
    (2e-3, 0.1, 1e-7),
    (0.02, 0.1, 1e-6),
)
_6487 = SmuTable(
    r"KEITHLEY.*MODEL 6487\b",
    tuple(Envelope(volts, _LIMITS[-1]) for volts in (10.1, 50.5, 505.0)),
    amps=((2e-9, 0.3, 1e-12), (2e-8, 0.2, 1e-12), (2e-7, 0.15, 1e-11), *_6485_AMPS[3:]),
    volts=((10.0, 0.1, 1e-3), (50.0, 0.1, 4e-3), (500.0, 0.15, 0.04)),  # of the source: it has no voltmeter
    least_limit=_LIMITS[0],
)

_ZERO_CHECK = Leftover("has its zero check on", Flag("SYST:ZCH?"), "SYST:ZCH OFF")
_AT_REST = ("SYST:ZCH ON",)  # as the manual wants it while leads are changed
_CLEARING = (
    "ABOR",
    "ARM:SOUR IMM",
    "ARM:COUN 1",
    "TRIG:SOUR IMM",
    "TRIG:COUN 1",
    "TRIG:DEL 0",
    "FORM:DATA ASC",
    "SENS:AVER OFF",
    "SENS:MED OFF",
    "CALC:STAT OFF",
    "CALC2:NULL:STAT OFF",
    "SYST:ZCOR OFF",
    "SYST:AZER ON",
)
_6487_CLEARING = (*_CLEARING, "SENS:OHMS OFF")

_first_field = matching(r"([^,]*\d) ?A?(?:,.*)?")  # a time and a status may follow


def _check_input(link: LineLink) -> None:
    flag = _ZERO_CHECK.is_there
    if link.ask_if_known(flag.query, parse=flag.parse):
        raise LinkError(
            f"{link.name} has its zero check on again, and so reads no current. "
            "Check its power, and leave its front panel alone."
        )


class Keithley6485(Scpi):
    scientific = False
    tells_configuration = False
    clearing: tuple[str, ...] = _CLEARING
    at_rest = _AT_REST

    @property
    def reading_time(self) -> float:
        return 3 * (self._nplc or 0.0) * MAINS_PERIOD  # with its zero and its reference

    def start(self, full_scale: float | None) -> None:
        super().start(full_scale)
        SetUp(self.link).remove(_ZERO_CHECK)

    def check_function(self) -> None:
        _check_input(self.link)

    def _set_up(self, set_up: SetUp, full_scale: float | None) -> None:
        set_up.require("FORM:ELEM READ", f"SENS:CURR:NPLC {self._nplc:g}", *self._selection(full_scale))

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        return ("SENS:CURR:RANG:AUTO OFF", f"SENS:CURR:RANG {full_scale:g}")

    def _range_shown(self) -> float | None:
        return self.link.ask_if_known("SENS:CURR:RANG?", parse=self._scale)

    def _reading(self, reply: str) -> float | None:
        return self._readings(_first_field(reply))


class Keithley6487(Keithley6485):
    clearing = _6487_CLEARING


class Keithley6487Source(SourceMeter):
    """Gives the voltage that it is set to, since it measures none; and no voltage while at its limit."""

    reads_when_off = False
    _limit = _LIMITS[-1]

    def __init__(self, context: DriverContext) -> None:
        commands = SmuCommands(
            voltage=("SOUR:VOLT {}", "SOUR:VOLT?"),
            limit=("SOUR:VOLT:ILIM {}", "SOUR:VOLT:ILIM?"),
            output=("SOUR:VOLT:STAT OFF", "SOUR:VOLT:STAT ON"),
            is_on=Flag("SOUR:VOLT:STAT?"),
            clearing=(
                "SOUR:VOLT:SWE:ABOR",
                *_6487_CLEARING,
                "SENS:CURR:RANG:AUTO:LLIM 2e-9",
                "SENS:CURR:RANG:AUTO:ULIM 2e-2",
            ),
            leftovers=(_ZERO_CHECK,),
            interlock_is_open=Flag("SOUR:VOLT:INT:FAIL?"),
        )
        self._range = _6487.volts[_6487.envelopes.index(_6487.envelope(context.settings))]
        super().__init__(_6487, commands, context)

    def set_current_limit(self, amps: float) -> float:
        lower = [each for each in _LIMITS if each <= min(amps, self.spec.max_current) * _ALIKE]
        self._limit = super().set_current_limit(max(lower, default=_LIMITS[0]))
        return self._limit

    def hand_back(self) -> None:
        self._link.hand_back(*(_AT_REST if self._prepared else ()))

    def _source_spec(self) -> SourceSpec:
        scale, gain, offset = self._range
        return replace(
            super()._source_spec(),
            voltage_step=_SOURCE_STEPS[scale],
            current_step=_LIMITS[0],
            voltage_accuracy=Accuracy(gain / 100, offset),
            limit_accuracy=Accuracy(1 - _AT_LIMIT),
            rise_time=0.01,
            fall_time=0.01,
            interlock_above=None if self._range is _6487.volts[0] else 0.0,
        )

    def _reset(self, set_up: SetUp) -> None:
        if self._may_reset():
            set_up.clear("*RST")

    def _setup_commands(self) -> tuple[str, ...]:
        return (
            f"SOUR:VOLT:RANG {self._range[0]:g}",
            "FORM:ELEM READ",
            f"SENS:CURR:NPLC {self._nplc:g}",
            "SENS:CURR:RANG:AUTO ON",
        )

    def _trigger(self) -> SmuReading:
        amps = self._link.ask("READ?", parse=lambda reply: self._readings(_first_field(reply)))
        _check_input(self._lines)
        limiting = amps is None or abs(amps) > _AT_LIMIT * self._limit
        return SmuReading(None if limiting else self._setpoint, amps, limiting)

    def _voltage_range(self, reading: SmuReading) -> float:
        return self._range[0]


def _table(dialect: type[Scpi], rows: tuple[Row, ...], max_voltage: float) -> MeterTable:
    def span(scale: float, gain: float, offset: float) -> Range:
        # Its input is held within 200 µV of ground, or 1 mV on the top range: that is taken as half ± half.
        burden = (1e-3 if scale == _MOST_AMPS else 2e-4) / 2 / scale
        return Range(scale, Accuracy(gain / 100, offset), burden, 1.0, resolution=scale / 2e5, reach=1.05)

    ranges = tuple(span(*row) for row in rows)
    amps = MeterSpec(ranges, accuracy=ranges[0].accuracy, fuse=_MOST_AMPS, max_voltage=max_voltage)
    return MeterTable(dialect, amps, volts=MeterSpec(), ohms=Accuracy())


def _build_6487(context: DriverContext) -> Instrument:
    if context.role == "source":
        return Keithley6487Source(context)
    return Multimeter(_table(Keithley6487, _6487.amps, 505.0), context)


_OVERRIDES = ("accuracy", "ranges", "burden", "fuse", "nplc")

MODELS = (
    Model(
        "keithley-6487",
        "Keithley 6487 picoammeter and source",
        SMU_ROLES,
        _build_6487,
        example=SERIAL_EXAMPLE,
        framing=KEITHLEY_RS232,
        identity=_6487.identity,
        overrides=(*_OVERRIDES, *SUPPLY_OVERRIDES),
        alone=("ammeter",),
    ),
    Model(
        "keithley-6485",
        "Keithley 6485 picoammeter",
        ("ammeter",),
        partial(Multimeter, _table(Keithley6485, _6485_AMPS, 220.0)),
        example=SERIAL_EXAMPLE,
        framing=KEITHLEY_RS232,
        identity=r"KEITHLEY.*MODEL 6485\b",
        overrides=_OVERRIDES,
    ),
)
