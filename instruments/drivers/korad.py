"""The Korad KA3005P, its sisters and its rebadges: no terminators, no acknowledgements, no errors.

`VOUT1?` is never asked, since near the setpoint the firmware repeats the setpoint.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import partial

from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES, Supply, overridden
from diodebench.instruments.errors import SettingsError
from diodebench.instruments.links.bare import BareLink
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.model import DriverContext, Model
from diodebench.instruments.replies import matching
from diodebench.instruments.roles import SourceState
from diodebench.instruments.specs import Accuracy, SourceSpec

_FRAMING = Framing(write_termination="", read_termination="", lines=False, pacing=0.08, timeout=1.0)
_SLOW_PAUSE = 0.55  # s; sooner after a setting or STATUS?, early Vellemans drop the command
_SLOW = re.compile(r"VELLEMAN(?!.*V[2-9]\.)", re.IGNORECASE)

# Only these two bits of the status mean the same on every model.
_CONSTANT_VOLTAGE = 0x01
_OUTPUT_ON = 0x40

_volts = matching(r"\d\d\.\d\d")
_amps = matching(r"\d\.\d\d\d")


@dataclass(frozen=True)
class _Variant:
    name: str
    title: str
    identity: str
    volts: float = 30.0
    amps: float = 5.0
    ending: str = ""


_VARIANTS = (
    _Variant("korad-ka3005p", "Korad KA3005P", r"KORAD ?KA3005P(?!S\b|SV)"),
    _Variant("korad-ka3005ps", "Korad KA3005PS", r"KORAD ?KA3005PS", ending="\n"),
    _Variant("korad-kd3005p", "Korad KD3005P", r"KORAD ?KD3005P"),
    _Variant("korad-ka3003p", "Korad KA3003P", r"KORAD ?KA3003P", amps=3.0),
    _Variant("tenma-72-2535", "Tenma 72-2535", r"TENMA ?72-2535", amps=3.0),
    _Variant("tenma-72-2540", "Tenma 72-2540", r"TENMA ?72-2540"),
    _Variant("tenma-72-2545", "Tenma 72-2545", r"TENMA ?72-2545", volts=60.0, amps=2.0),
    _Variant("tenma-72-2550", "Tenma 72-2550", r"TENMA ?72-2550", volts=60.0, amps=3.0),
    _Variant("tenma-72-2705", "Tenma 72-2705", r"TENMA ?72-2705", amps=3.0),
    _Variant("tenma-72-2710", "Tenma 72-2710", r"TENMA ?72-2710"),
    _Variant("rnd-320-ka3005p", "RND 320-KA3005P", r"RND ?320-KA3005P"),
    _Variant("velleman-ps3005d", "Velleman PS3005D", r"VELLEMAN ?PS3005D"),
    _Variant("velleman-labps3005d", "Velleman LABPS3005D", r"VELLEMAN ?LABPS3005D"),
    _Variant("stamos-s-ls-31", "Stamos S-LS-31", r"S-LS-31"),
)


class Korad(Supply):
    """The identity decides its limits and its pace, but never raises the named model's current."""

    def __init__(self, named: _Variant, context: DriverContext) -> None:
        step = context.settings.voltage_step
        if step and not math.isclose(step * 100, round(step * 100)):
            raise SettingsError(
                f"The {named.name} is set in steps of 0.01 V. Make voltage_step a multiple of that."
            )
        self._named = named
        self._status: int | None = None
        self._bare = context.link_as(BareLink)
        # Some firmware adds a byte of its identity to ISET1?, so that 0.200 reads as 0.2007.
        self._bare.widths = {"VSET1?": (5, 0), "ISET1?": (5, 1), "STATUS?": (1, 0)}
        super().__init__(context, self._bare, self._spec(named, slow=False))

    def connect(self) -> str:
        identity = super().connect()
        found = (variant for variant in _VARIANTS if re.search(variant.identity, identity, re.IGNORECASE))
        slow = bool(_SLOW.search(identity)) and self._settings.pacing is None
        self._bare.pauses = lambda command: _SLOW_PAUSE if slow and _is_slow(command) else 0.0
        self.spec = overridden(self._spec(next(found, self._named), slow=slow), self._settings)
        return identity

    def state(self) -> SourceState:
        status = self._read_status()
        on = bool(status & _OUTPUT_ON)
        return SourceState(on, limiting=on and not status & _CONSTANT_VOLTAGE)

    def off_blind(self) -> None:
        self._link.send_blind("OUT0")

    def _send_voltage(self, volts: float) -> float:
        return float(self._link.ask(f"VSET1:{volts:05.2f}", "VSET1?", parse=_volts))

    def _send_limit(self, amps: float) -> float:
        return float(self._link.ask(f"ISET1:{amps:.3f}", "ISET1?", parse=_amps))

    def _send_output(self, on: bool) -> bool:
        self._link.send(f"OUT{on:d}")
        self._status = None
        return bool(self._read_status() & _OUTPUT_ON)

    def _read_status(self) -> int:
        # Any byte is a valid status, so a new one is believed only when it repeats.
        for _ in range(4):
            status = self._link.ask("STATUS?", parse=ord)
            if status == self._status:
                break
            self._status = status
        return status

    def _spec(self, variant: _Variant, *, slow: bool) -> SourceSpec:
        pacing = self._bare.pacing
        return SourceSpec(
            max_voltage=variant.volts,
            max_current=min(variant.amps, self._named.amps),  # a KA3003P can call itself a KA3005P
            voltage_step=0.01,
            current_step=0.001,
            min_current_limit=0.001,
            voltage_accuracy=Accuracy(0.005, 0.02),
            limit_accuracy=Accuracy(0.005, 0.01),
            rise_time=0.1,
            fall_time=0.3,
            command_time=pacing + 2 * (_SLOW_PAUSE if slow else pacing),
        )


def _is_slow(command: str) -> bool:
    return command == "STATUS?" or not command.endswith("?")


MODELS = tuple(
    Model(
        variant.name,
        variant.title,
        ("source",),
        partial(Korad, variant),
        example="ASRL/dev/ttyACM0::INSTR",
        framing=replace(_FRAMING, write_termination=variant.ending),
        identity=variant.identity,
        family="korad",
        overrides=SUPPLY_OVERRIDES,
        clients=("koradctl",) if variant is _VARIANTS[0] else (),
    )
    for variant in _VARIANTS
)
