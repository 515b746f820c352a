"""The Keithley 2600 series, which speaks TSP: a setting is an assignment, and a query is a `print`.

Values are sent as numbers rather than by their names, as QCoDeS and PyMeasure send them.
"""

import re

from diodebench.instruments.drivers.known_state import Flag, SetUp
from diodebench.instruments.drivers.smu_tables import SERIES_2600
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
from diodebench.instruments.replies import number

_CHANNELS = {"A": 1, "B": 2, "SMUA": 1, "SMUB": 2, "1": 1, "2": 2}
_INTERLOCK_CLOSED = 1 << 11  # in the measurement status


def _truth(reply: str) -> bool:
    """A Lua boolean, or 0 or 1 in any notation."""
    value = {"false": 0.0, "true": 1.0}.get(reply.lower())
    if (value := number(reply) if value is None else value) not in (0, 1):
        raise ValueError(reply)
    return bool(value)


def _commands(smu: str) -> SmuCommands:
    return SmuCommands(
        voltage=(f"{smu}.source.levelv={{}}", f"print({smu}.source.levelv)"),
        limit=(f"{smu}.source.limiti={{}}", f"print({smu}.source.limiti)"),
        output=(f"{smu}.source.output=0", f"{smu}.source.output=1"),
        is_on=Flag(f"print({smu}.source.output)", _truth),
        is_limiting=Flag(f"print({smu}.source.compliance)", _truth),
        clearing=(
            f"{smu}.measure.rel.enablei=0",
            f"{smu}.measure.rel.enablev=0",
            f"{smu}.measure.filter.enable=0",
            f"{smu}.measure.count=1",
            f"{smu}.measure.autozero=2",  # automatic, as is the delay
            f"{smu}.measure.delay=-1",
            f"{smu}.source.delay=0",
            f"{smu}.source.limitp=0",
        ),
        error_query="print(errorqueue.next())",
        current_range=f"print({smu}.measure.rangei)",
        autorange=f"{smu}.measure.autorangei={{}}",
        nplc=f"{smu}.measure.nplc={{}}",
        is_four_wire=Flag(f"print({smu}.sense)", _truth),
        interlock_is_open=Flag(
            "print(status.measurement.condition)", lambda reply: not int(number(reply)) & _INTERLOCK_CLOSED
        ),
    )


class Keithley2600(SourceMeter):
    """Only its own channel is reset or switched."""

    sisters = SERIES_2600

    def __init__(self, context: DriverContext) -> None:
        channel = _CHANNELS[chosen_channel(context.settings, tuple(_CHANNELS))]
        self._smu = "smua" if channel == 1 else "smub"
        super().__init__(SERIES_2600[0], _commands(self._smu), context, channel)

    def _reset(self, set_up: SetUp) -> None:
        # First, since an error that is shown would pass for a reply.
        self._lines.complete("localnode.showerrors=0", "localnode.prompts=0", "format.asciiprecision=6")
        if self._may_reset():
            set_up.clear(f"{self._smu}.reset()")

    def _setup_commands(self) -> tuple[str, ...]:
        settings = (
            "source.func=1",  # volts
            "source.autorangev=1",
            "measure.autorangei=1",
            "measure.autorangev=1",
            f"measure.nplc={self._nplc:g}",
            f"sense={int(self._settings.four_wire)}",
        )
        return tuple(f"{self._smu}.{setting}" for setting in settings)

    def _trigger(self) -> SmuReading:
        return self._link.ask(f"print({self._smu}.measure.iv())", parse=self._parse)

    def _parse(self, reply: str) -> SmuReading:
        amps, volts = re.split(r"[\s,]+", reply)
        return SmuReading(self._readings(volts), self._readings(amps))


MODELS = (
    Model(
        "keithley-2600",
        "Keithley 2600 series, 2601 to 2636",
        SMU_ROLES,
        Keithley2600,
        example=SOCKET_EXAMPLE,
        framing=Framing(timeout=5.0),  # a 2635B has taken over 3 s to autorange to its lowest currents
        identity="|".join(each.identity for each in SERIES_2600),
        overrides=SMU_OVERRIDES,
        clients=("PyMeasure", "QCoDeS"),
    ),
)
