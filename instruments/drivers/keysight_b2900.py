"""The Keysight B2900 series."""

from diodebench.instruments.drivers.known_state import Flag, Leftover, SetUp
from diodebench.instruments.drivers.smu_tables import SERIES_B2900
from diodebench.instruments.drivers.source_meter import (
    SMU_OVERRIDES,
    SMU_ROLES,
    SmuCommands,
    SmuReading,
    SourceMeter,
)
from diodebench.instruments.drivers.supply import chosen_channel
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.model import SOCKET_EXAMPLE, DriverContext, Model

_ALL_ELEMENTS = 6  # in a reading, of which the voltage and the current come first


def _commands(n: str) -> SmuCommands:
    return SmuCommands(
        voltage=(f":SOUR{n}:VOLT {{}}", f":SOUR{n}:VOLT?"),
        limit=(f":SENS{n}:CURR:PROT {{}}", f":SENS{n}:CURR:PROT?"),
        output=(f":OUTP{n} 0", f":OUTP{n} 1"),
        is_on=Flag(f":OUTP{n}?"),
        is_limiting=Flag(f":SENS{n}:CURR:PROT:TRIP?"),
        clearing=(
            f":ABOR:ALL (@{n or 1})",
            f":SOUR{n}:FUNC:SHAP DC",
            f":SOUR{n}:VOLT:MODE FIX",
            f":SENS{n}:RES:MODE MAN",
            f":SENS{n}:CURR:RANG:AUTO:LLIM MIN",  # a reset leaves it at 1 µA
            f":CALC{n}:MATH:STAT OFF",
            f":CALC{n}:OFFS:STAT OFF",
            f":OUTP{n}:OFF:AUTO 0",
            f":OUTP{n}:PROT 0",  # or reaching the limit would switch the output off
            ":FORM:DATA ASC",
        ),
        leftovers=(
            Leftover("switches its output on to measure", Flag(f":OUTP{n}:ON:AUTO?"), f":OUTP{n}:ON:AUTO 0"),
        ),
        current_range=f":SENS{n}:CURR:RANG?",
        autorange=f":SENS{n}:CURR:RANG:AUTO {{}}",
        nplc=f":SENS{n}:CURR:NPLC {{}}",
        is_four_wire=Flag(f":SENS{n}:REM?"),
        interlock_is_open=Flag(":SYST:INT:TRIP?"),
    )


class KeysightB2900(SourceMeter):
    """As it comes, it switches its output on by itself to take a reading."""

    sisters = SERIES_B2900
    reads_when_off = False

    def __init__(self, context: DriverContext) -> None:
        channel = int(chosen_channel(context.settings, ("1", "2")))
        self._suffix = "" if channel == 1 else "2"
        super().__init__(SERIES_B2900[0], _commands(self._suffix), context, channel)

    def _reset(self, set_up: SetUp) -> None:
        if self._unit.channels == 1 and self._may_reset():
            set_up.clear("*RST")

    def _setup_commands(self) -> tuple[str, ...]:
        n = self._suffix
        return (
            f":SOUR{n}:FUNC:MODE VOLT",
            f":SOUR{n}:VOLT:RANG:AUTO ON",
            f':SENS{n}:FUNC "VOLT","CURR"',
            f":SENS{n}:CURR:RANG:AUTO ON",
            f":SENS{n}:CURR:NPLC {self._nplc:g}",
            f":SENS{n}:REM {'ON' if self._settings.four_wire else 'OFF'}",
            ":FORM:ELEM:SENS VOLT,CURR",
        )

    def _trigger(self) -> SmuReading:
        return self._link.ask(":MEAS? (@2)" if self._suffix else ":MEAS?", parse=self._parse)

    def _parse(self, reply: str) -> SmuReading:
        fields = [field.strip() for field in reply.split(",")]
        volts, amps = fields[:2] if len(fields) == _ALL_ELEMENTS else fields
        return SmuReading(self._readings(volts), self._readings(amps))


MODELS = (
    Model(
        "keysight-b2900",
        "Keysight B2900 series, B2901 to B2912",
        SMU_ROLES,
        KeysightB2900,
        example=SOCKET_EXAMPLE,
        framing=Framing(),
        identity="|".join(each.identity for each in SERIES_B2900),
        overrides=SMU_OVERRIDES,
        clients=("QCoDeS",),
    ),
)
