"""Lake Shore 335 and 336 temperature controllers. The stage's heater is on output 1."""

import math
from collections.abc import Callable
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

_kelvin = matching(r"[-+]\d+\.\d+(?:E[-+]?\d+)?")
_status = matching(r"\d{1,3}")
_heater_range = matching("[0-3]")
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

    def connect(self) -> str:
        return self._link.connect()

    def prepare(self) -> None:
        if not self._controls:
            return
        mode = self._fields("OUTMODE? 1", _output_mode)
        if mode and (mode[0] not in _CLOSED_LOOP or mode[1] != self._input_number):
            raise InstrumentError(
                f"{self._link.name} does not control output 1 from input {self._input}. "
                "Set that output to closed loop on that input, or give the right channel."
            )
        self._link.complete("RAMP 1,0,10")  # while it ramps, the setpoint cannot be read back

    def close(self) -> None:
        self._link.close()

    def temperature(self) -> float | None:
        kelvin = float(self._link.ask(f"KRDG? {self._input}", parse=_kelvin))
        faults = int(self._link.ask(f"RDGST? {self._input}", parse=_status))
        return kelvin if kelvin > 0 and not faults else None

    def set_temperature(self, kelvin: float) -> None:
        wanted = kelvin - self._zero_of_setpoints()
        held = self._link.ask(f"SETP 1,{wanted:.3f}", "SETP? 1", parse=number)
        if not math.isclose(held, wanted, abs_tol=_SETPOINT_SLACK):
            raise LinkError(
                f"{self._link.name} holds the setpoint {held:g} after being set to {wanted:g}. "
                "Check the limit of its sensor's curve."
            )

    def set_heater(self, on: bool) -> None:
        wanted = self._range if on else 0
        if int(self._link.ask(f"RANGE 1,{wanted}", "RANGE? 1", parse=_heater_range)) != wanted:
            cure = "Check its sensor and its heater's wiring." if on else "Switch it off by hand."
            failure = LinkError if on else StillOn
            raise failure(f"{self._link.name} does not switch its heater {'on' if on else 'off'}. {cure}")

    def off_blind(self) -> None:
        self._link.send_blind("RANGE 1,0")

    def heater_on(self) -> bool:
        return self._link.ask("RANGE? 1", parse=_heater_range) != "0"

    def _zero_of_setpoints(self) -> float:
        """Setpoints are in the input's preferred units: 350 taken as °C would burn the part."""
        input_type = self._fields(f"INTYPE? {self._input}", _input_type)
        units = input_type[4] if input_type else "1"
        if units not in ("1", "2"):
            raise InstrumentError(
                f"{self._link.name} takes setpoints in sensor units. Set input {self._input} to kelvin."
            )
        return ZERO_CELSIUS if units == "2" else 0.0

    def _fields(self, query: str, parse: Callable[[str], str]) -> list[str] | None:
        reply = self._link.ask_if_known(query, parse=parse)
        return reply.split(",") if reply else None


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
