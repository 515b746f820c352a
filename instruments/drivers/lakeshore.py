"""Lake Shore 335 and 336 temperature controllers. The stage's heater is on output 1.

The 331, 332 and 340, and a 335 that emulates one, have a single heater and `RANGE` takes no output: to
them `RANGE 1,0` means low power. Their heater is switched off in their own words, and never on.
"""

import math
import re
from functools import partial

from diodebench.instruments.drivers.supply import chosen_channel
from diodebench.instruments.errors import InstrumentError, LinkError, SettingsError, StillOn
from diodebench.instruments.links.framing import Framing, SerialFormat
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.model import SERIAL_EXAMPLE, DriverContext, Model
from diodebench.instruments.replies import matching, number
from diodebench.instruments.specs import ZERO_CELSIUS, ThermometerSpec

_FRAMING = Framing(SerialFormat(57600, 7, "O", 1), pacing=0.05)
_MEDIUM = 2
_CLOSED_LOOP = ("1", "2")  # output modes: PID, and PID by zones
_SETPOINT_SLACK = 0.011  # K
_APPLYING = 0.1  # s after a setting; a 336 on USB has been seen to need 80 ms
_TRIES = 3  # a setting may be dropped, or applied later still
_ONE_HEATER = re.compile(r"MODEL ?(?:33[012]|340)", re.IGNORECASE)

_kelvin = matching(r"[-+]\d+\.\d+(?:E[-+]?\d+)?")
_status = matching(r"\d{1,3}")
_heater_range = matching("[0-5]")
_emulation = matching(r"(\d)(?:,\d)?")
_input_type = matching(r"\d+(?:,\d+){4}")
_output_mode = matching(r"\d+(?:,\d+){2}")


class LakeShore:
    """Reads one input; as a controller, holds that input at a setpoint."""

    def __init__(self, inputs: tuple[str, ...], context: DriverContext) -> None:
        settings = context.settings
        self._link = context.link_as(LineLink)
        self._input = chosen_channel(settings, inputs)
        self._input_number = str(inputs.index(self._input) + 1)
        self._controls = context.role == "temperature_controller"
        self._range = _MEDIUM if settings.heater_range is None else settings.heater_range
        if self._range not in (1, 2, 3):
            raise SettingsError(
                f"heater_range cannot be {self._range}. Give 1 (low), 2 (medium) or 3 (high)."
            )
        accuracy = settings.accuracy.at(25.0) if settings.accuracy else 0.5
        self.spec = ThermometerSpec(accuracy, reading_time=2 * self._link.pacing)
        self._link.pauses = lambda command: 0.0 if "?" in command else _APPLYING
        self._identity = ""
        self._one_heater: bool | None = None  # None until it has been asked on this connection

    def connect(self) -> str:
        self._identity, self._one_heater = self._link.connect(), None
        return self._identity

    def prepare(self) -> None:
        for command in self._link.settings.opening_commands:
            self._link.complete(command)
            self._one_heater = None  # it may have ended an emulation
        if not self._controls:
            return
        self._check_language()
        mode, sensor, _ = self._link.ask("OUTMODE? 1", parse=_output_mode).split(",")
        if mode not in _CLOSED_LOOP or sensor != self._input_number:
            raise InstrumentError(
                f"{self._link.name} does not control output 1 from input {self._input}. "
                "Set that output to closed loop on that input, or give the right channel."
            )
        # While it ramps, the setpoint cannot be read back. A manual output adds to the loop's power.
        self._link.complete("RAMP 1,0,10", "MOUT 1,0")

    def hand_back(self) -> None:
        self._link.hand_back()

    def close(self) -> None:
        self._link.close()

    def temperature(self) -> float | None:
        kelvin = float(self._link.ask(f"KRDG? {self._input}", parse=_kelvin))
        faults = int(self._link.ask(f"RDGST? {self._input}", parse=_status))
        return kelvin if kelvin > 0 and not faults else None

    def set_temperature(self, kelvin: float) -> None:
        self._check_language()
        wanted = kelvin - self._zero_of_setpoints()
        for _ in range(_TRIES):
            held = self._link.ask(f"SETP 1,{wanted:.3f}", "SETP? 1", parse=number)
            if math.isclose(held, wanted, abs_tol=_SETPOINT_SLACK):
                return
        raise LinkError(
            f"{self._link.name} holds the setpoint {held:g} after being set to {wanted:g}. "
            "Check the limit of its sensor's curve."
        )

    def set_heater(self, on: bool) -> None:
        if on:
            self._check_language()
        wanted = self._range if on else 0
        command = "RANGE 0" if self._has_one_heater() else f"RANGE 1,{wanted}"
        if any(self._range_after(command) == wanted for _ in range(_TRIES)):
            return
        if not on:
            raise StillOn(f"{self._link.name} does not switch its heater off. Switch it off by hand.")
        raise LinkError(
            f"{self._link.name} does not switch its heater on. Check its sensor and its heater's wiring."
        )

    def off_blind(self) -> None:
        # If it is not known which kind listens, this order leaves either off: the new refuse `RANGE 0`.
        commands = {False: ["RANGE 1,0"], True: ["RANGE 0"], None: ["RANGE 1,0", "RANGE 0"]}
        self._link.send_blind(*commands[self._one_heater])

    def heater_on(self) -> bool:
        return self._range_after() != 0

    def _range_after(self, *commands: str) -> int:
        query = "RANGE?" if self._has_one_heater() else "RANGE? 1"
        return int(self._link.ask(*commands, query, parse=_heater_range))

    def _has_one_heater(self) -> bool:
        if self._one_heater is None:
            self._one_heater = self._ask_if_one_heater()
        return self._one_heater

    def _ask_if_one_heater(self) -> bool:
        if _ONE_HEATER.search(self._identity):
            return True
        if "MODEL336" in self._identity:
            return False
        if "MODEL335" in self._identity and (emulated := self._link.ask_if_known("EMUL?", parse=_emulation)):
            return emulated != "0"
        return not self._link.answers("OUTMODE? 1", _output_mode)

    def _check_language(self) -> None:
        if self._has_one_heater():
            raise InstrumentError(
                f"{self._link.name} ({self._identity}) does not take the heater commands of a 335 or 336. "
                'On a 335, switch emulation off, or add opening_commands = ["EMUL 0,0"]. '
                "An older model can only be the [thermometer]."
            )

    def _zero_of_setpoints(self) -> float:
        """Setpoints are in the input's preferred units: 350 taken as °C would burn the part."""
        units = self._link.ask(f"INTYPE? {self._input}", parse=_input_type).split(",")[4]
        if units not in ("1", "2"):
            raise InstrumentError(
                f"{self._link.name} takes setpoints in sensor units. Set input {self._input} to kelvin."
            )
        return ZERO_CELSIUS if units == "2" else 0.0


MODELS = tuple(
    Model(
        f"lakeshore-{name}",
        f"Lake Shore {name}",
        ("thermometer", "temperature_controller"),
        partial(LakeShore, tuple(inputs)),
        example=example,
        framing=_FRAMING,
        identity=f"LSCI, ?MODEL{name}",
        overrides=("accuracy", "channel", "heater_range"),
        clients=clients,
    )
    for name, inputs, example, clients in (
        ("335", "AB", SERIAL_EXAMPLE, ("PyMeasure",)),
        ("336", "ABCD", "TCPIP::192.168.1.20::7777::SOCKET", ("lakeshore",)),
    )
)
