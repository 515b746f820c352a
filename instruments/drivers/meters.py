"""The multimeters, as tables. Accuracies are for one year; ranges on a socket of their own are left out."""

from dataclasses import replace
from functools import partial

from diodebench.instruments.drivers import dialects, keithley_meters
from diodebench.instruments.drivers.meter_overrides import METER_OVERRIDES
from diodebench.instruments.drivers.meter_thermometer import SENSOR_OVERRIDES, MeterThermometer
from diodebench.instruments.drivers.multimeter import MeterTable, Multimeter
from diodebench.instruments.errors import SettingsError
from diodebench.instruments.links.framing import CTRL_C, Framing, SerialFormat
from diodebench.instruments.model import SERIAL_EXAMPLE, SOCKET_EXAMPLE, DriverContext, Model
from diodebench.instruments.roles import Instrument
from diodebench.instruments.specs import Accuracy, MeterSpec, Range

_Row = tuple[float, float, float, float]  # full scale, % of reading, % of range, ohms


def _spec(
    *rows: _Row, counts: float, tolerance: float, reach: float = 1.2, fuse: float | None = None
) -> MeterSpec:
    ranges = tuple(
        Range(
            scale,
            Accuracy(of_reading / 100, of_range / 100 * scale),
            ohms,
            resistance_tolerance=1.0 if ohms >= 1e9 else tolerance,
            resolution=scale / counts,
            reach=1.0 if scale == rows[-1][0] else reach,
        )
        for scale, of_reading, of_range, ohms in rows
    )
    return MeterSpec(ranges, accuracy=ranges[0].accuracy, fuse=fuse)


def _with_fuse(spec: MeterSpec, most_volts: dict[float, float]) -> MeterSpec:
    """Beside a small shunt, fuse and wiring count: the burden is between it and the data sheet's limit."""

    def widened(span: Range) -> Range:
        if span.resistance is None or span.full_scale not in most_volts:
            return span
        least, most = span.resistance, most_volts[span.full_scale] / span.full_scale
        tolerance = (most - least) / (most + least)
        return replace(span, resistance=(least + most) / 2, resistance_tolerance=tolerance)

    return replace(spec, ranges=tuple(map(widened, spec.ranges)))


_six_digit_amps = partial(_spec, counts=1e6, tolerance=0.3, fuse=3.0)
_six_digit_volts = partial(_spec, counts=1e6, tolerance=0.01)

_34401A_VOLTS = _six_digit_volts(
    (0.1, 0.0050, 0.0035, 1e7),
    (1.0, 0.0040, 0.0007, 1e7),
    (10.0, 0.0035, 0.0005, 1e7),
    (100.0, 0.0045, 0.0006, 1e7),
    (1000.0, 0.0045, 0.0010, 1e7),
)
_34401A = MeterTable(
    dialects.Hp34401a,
    amps=_with_fuse(
        _six_digit_amps(
            (0.01, 0.05, 0.02, 5.0),
            (0.1, 0.05, 0.005, 5.0),
            (1.0, 0.10, 0.01, 0.1),
            (3.0, 0.12, 0.02, 0.1),
        ),
        {1.0: 1.0, 3.0: 2.0},
    ),
    volts=_34401A_VOLTS,
    ohms=Accuracy(1e-4, 0.004),
    nplc=(0.02, 0.2, 1, 10, 100),
)
_34461A = replace(
    _34401A,
    dialect=dialects.Keysight34461a,
    amps=_six_digit_amps(
        (1e-4, 0.05, 0.025, 110.0),
        (1e-3, 0.05, 0.006, 110.0),
        (0.01, 0.05, 0.02, 5.0),
        (0.1, 0.05, 0.005, 5.0),
        (1.0, 0.10, 0.01, 0.7),
        (3.0, 0.20, 0.02, 2 / 3),
    ),
)
_34465A = MeterTable(
    dialects.Keysight34465a,
    amps=_six_digit_amps(
        (1e-6, 0.05, 0.005, 1100.0),
        (1e-5, 0.05, 0.002, 1100.0),
        (1e-4, 0.05, 0.001, 1100.0),
        (1e-3, 0.05, 0.005, 110.0),
        (0.01, 0.05, 0.02, 2.7),
        (0.1, 0.05, 0.005, 2.7),
        (1.0, 0.08, 0.01, 0.7),
        (3.0, 0.20, 0.02, 2 / 3),
    ),
    volts=_six_digit_volts(
        (0.1, 0.0050, 0.0035, 1e7),
        (1.0, 0.0035, 0.0004, 1e7),
        (10.0, 0.0030, 0.0004, 1e7),
        (100.0, 0.0040, 0.0006, 1e7),
        (1000.0, 0.0040, 0.0006, 1e7),
    ),
    ohms=Accuracy(6e-5, 0.004),
    nplc=(0.02, 0.06, 0.2, 1, 10, 100),
    cold_junction=1.3,
)

# The SDM3055 and the DM3058 are specified alike. Their burdens are not confirmed.
_FIVE_DIGIT_AMPS: tuple[_Row, ...] = (
    (2e-4, 0.055, 0.005, 40.0),
    (2e-3, 0.055, 0.005, 40.0),
    (0.02, 0.095, 0.02, 2.5),
    (0.2, 0.07, 0.008, 2.5),
    (2.0, 0.17, 0.02, 0.05),
    (10.0, 0.25, 0.01, 0.03),
)
_FIVE_DIGIT_VOLTS: tuple[_Row, ...] = (
    (0.2, 0.015, 0.004, 1e7),
    (2.0, 0.015, 0.003, 1e7),
    (20.0, 0.015, 0.004, 1e7),
    (200.0, 0.015, 0.003, 1e7),
    (1000.0, 0.015, 0.003, 1e7),
)
_SDM3055 = MeterTable(
    dialects.Sdm3055,
    amps=replace(_spec(*_FIVE_DIGIT_AMPS, counts=2e5, tolerance=0.6, fuse=10.0), steps_up=True),
    volts=_spec(*_FIVE_DIGIT_VOLTS, counts=2e5, tolerance=0.02),
    ohms=Accuracy(3e-4, 0.01),
    nplc=(0.3, 1, 10),
)
_DM3058 = MeterTable(
    dialects.Dm3058,
    amps=_spec(*_FIVE_DIGIT_AMPS, counts=2e4, tolerance=0.6, fuse=10.0),
    volts=_spec(*_FIVE_DIGIT_VOLTS, counts=2e4, tolerance=0.02),
    ohms=Accuracy(3e-4, 0.01),
)
_KEITHLEY_2000 = MeterTable(
    keithley_meters.Keithley2000,
    amps=_with_fuse(
        _six_digit_amps(
            (0.01, 0.05, 0.008, 10.0),
            (0.1, 0.05, 0.08, 0.1),
            (1.0, 0.08, 0.008, 0.1),
            (3.0, 0.12, 0.004, 0.1),
        ),
        {0.1: 0.03, 1.0: 0.3, 3.0: 1.0},
    ),
    volts=_six_digit_volts(
        (0.1, 0.0050, 0.0035, 1e10),
        (1.0, 0.0030, 0.0007, 1e10),
        (10.0, 0.0030, 0.0005, 1e10),
        (100.0, 0.0045, 0.0006, 1e7),
        (1000.0, 0.0045, 0.0006, 1e7),
    ),
    ohms=Accuracy(1e-4, 0.004),
    cold_junction=5.0,  # its inputs have none: it assumes one at a fixed temperature
)
# Its current accuracies and its shunts are not confirmed.
_DMM6500 = MeterTable(
    keithley_meters.Dmm6500,
    amps=_with_fuse(
        _six_digit_amps(
            (1e-5, 0.045, 0.005, 1e4),
            (1e-4, 0.045, 0.005, 1e3),
            (1e-3, 0.045, 0.005, 100.0),
            (0.01, 0.02, 0.005, 10.0),
            (0.1, 0.02, 0.005, 1.0),
            (1.0, 0.04, 0.005, 0.1),
            (3.0, 0.05, 0.004, 0.1),
        ),
        {0.1: 0.2, 1.0: 0.55, 3.0: 1.7},
    ),
    volts=_six_digit_volts(
        (0.1, 0.0030, 0.0035, 1e7),
        (1.0, 0.0025, 0.0006, 1e7),
        (10.0, 0.0025, 0.0005, 1e7),
        (100.0, 0.0040, 0.0006, 1e7),
        (1000.0, 0.0040, 0.0006, 1e7),
    ),
    ohms=Accuracy(8.5e-5, 0.002),
    cold_junction=5.0,  # as the 2000
)
# A count is 0.002 % of the range. The manual gives no shunts, so these are a guess.
_XDM1041 = MeterTable(
    dialects.Xdm1041,
    amps=_spec(
        (5e-4, 0.15, 0.04, 100.0),
        (5e-3, 0.15, 0.02, 100.0),
        (0.05, 0.15, 0.04, 1.0),
        (0.5, 0.15, 0.02, 1.0),
        counts=5e4,
        tolerance=1.0,
        reach=1.1,
        fuse=0.6,
    ),
    volts=_spec(
        (0.05, 0.1, 0.02, 1e7),
        (0.5, 0.05, 0.01, 1e7),
        (5.0, 0.05, 0.01, 1e7),
        (50.0, 0.05, 0.01, 1e7),
        (500.0, 0.1, 0.01, 1e7),
        (1000.0, 0.1, 0.1, 1e7),
        counts=5e4,
        tolerance=0.5,
        reach=1.1,
    ),
    ohms=Accuracy(0.0015, 0.1),
    four_wire=False,
)
_GENERIC = MeterTable(
    dialects.Generic,
    amps=MeterSpec(accuracy=Accuracy(0.002, 1e-8)),
    volts=MeterSpec(accuracy=Accuracy(0.0005, 2e-5), resistance=1e7),
    ohms=Accuracy(0.001, 0.05),
)


def _build(table: MeterTable, context: DriverContext) -> Instrument:
    nplc = context.settings.nplc
    if nplc and table.nplc and nplc not in table.nplc:
        choices = ", ".join(f"{choice:g}" for choice in table.nplc)
        raise SettingsError(f"The {context.settings.model} has no nplc {nplc:g}. Choose from {choices}.")
    return MeterThermometer(table, context) if context.role == "thermometer" else Multimeter(table, context)


def meter_model(
    name: str,
    title: str,
    table: MeterTable,
    identity: str,
    example: str,
    framing: Framing,
    clients: tuple[str, ...] = (),
) -> Model:
    """A multimeter's `Model`, as ammeter, voltmeter and thermometer. The arguments are a `Model`'s."""
    timed = () if table in (_DM3058, _XDM1041) else ("nplc",)
    return Model(
        name,
        title,
        ("ammeter", "voltmeter", "thermometer"),
        partial(_build, table),
        example=example,
        framing=framing,
        identity=identity,
        overrides=(*METER_OVERRIDES, *SENSOR_OVERRIDES, *timed),
        clients=clients,
    )


_LAN = "TCPIP::192.168.1.20::INSTR"
_LOCAL = Framing(local="SYST:LOC")
_REMOTE = replace(_LOCAL, remote="SYST:REM")

MODELS = (
    meter_model(
        "hp-34401a",
        "HP or Agilent 34401A",
        _34401A,
        r", ?34401A",
        SERIAL_EXAMPLE,
        # In local, its serial port answers *IDN? but not READ?.
        replace(_REMOTE, serial=SerialFormat(stop_bits=2), handshake=True, interrupt=CTRL_C),
        ("PyMeasure", "QCoDeS", "sigrok-cli"),
    ),
    meter_model("keysight-34461a", "Keysight 34461A", _34461A, r", ?34461A", _LAN, _LOCAL, ("QCoDeS",)),
    meter_model(
        "keysight-34465a", "Keysight 34465A", _34465A, r", ?34465A", _LAN, _LOCAL, ("QCoDeS", "sigrok-cli")
    ),
    meter_model(
        "siglent-sdm3055",
        "Siglent SDM3055",
        _SDM3055,
        r"SIGLENT.*, ?SDM3055",
        SOCKET_EXAMPLE,
        Framing(reopen_pause=3.0),  # quick reconnections can hang its network port
    ),
    meter_model(
        "rigol-dm3058",
        "Rigol DM3058 or DM3058E",
        _DM3058,
        r"RIGOL.*, ?DM3058",
        "USB0::0x1AB1::0x09C4::DM3R000000001::INSTR",
        Framing(serial_write_termination="\r\n"),
    ),
    meter_model(
        "keithley-2000",
        "Keithley 2000",
        _KEITHLEY_2000,
        r"KEITHLEY.*MODEL 2000\b",
        SERIAL_EXAMPLE,
        replace(_LOCAL, write_termination="\r\n", read_termination="", interrupt=CTRL_C),
        ("PyMeasure",),
    ),
    meter_model(
        "keithley-dmm6500",
        "Keithley DMM6500",
        _DMM6500,
        r"KEITHLEY.*DMM6500",
        SOCKET_EXAMPLE,
        Framing(),
        ("PyMeasure", "QCoDeS"),
    ),
    meter_model(
        "owon-xdm1041",
        "Owon XDM1041 or XDM1241",
        _XDM1041,
        r"OWON, ?XDM1[02]41",
        SERIAL_EXAMPLE,
        # With a thermocouple it can fall silent for 3 s.
        replace(_LOCAL, serial=SerialFormat(115200), timeout=5.0),
    ),
    meter_model("scpi-dmm", "Any SCPI multimeter", _GENERIC, "", SOCKET_EXAMPLE, _REMOTE),
)
