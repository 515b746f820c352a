"""What a meter can do to a reading before it sends it: an offset, a factor, a filter, a binary format."""

import re
import statistics
import struct
from collections import deque
from dataclasses import dataclass

from diodebench.simulators.devices.scpi import ScpiDevice

_NODES = {
    "VOLT": "VOLTage[:DC]",
    "CURR": "CURRent[:DC]",
    "RES": "RESistance",
    "FRES": "FRESistance",
    "TEMP": "TEMPerature",
}
# What the last user stored. Each is small enough to pass for a reading.
_OFFSETS = {"VOLT": 0.02, "CURR": 2e-6, "RES": 3.0, "FRES": 3.0, "TEMP": 7.0}
_FACTOR = 1.1
_FILTER_LENGTH = 10


@dataclass(frozen=True)
class Switches:
    """The headers that switch each on, where a model has it. `{}` stands for the function."""

    relative: str = ""
    scaling: str = ""
    filter: str = ""

    def kept(self) -> dict[str, str]:
        return {header: "0" for template in vars(self).values() for header in _headers(template)}

    def leftovers(self) -> dict[str, str]:
        return {
            name: ";".join(f":{re.sub(r'[][]', '', header)} ON" for header in _headers(template))
            for name, template in vars(self).items()
            if template
        }


class Maths:
    def __init__(self, device: ScpiDevice, switches: Switches) -> None:
        self._device, self._switches = device, switches
        self._recent: deque[float] = deque(maxlen=_FILTER_LENGTH)

    def apply(self, function: str, value: float) -> float:
        def is_on(template: str) -> bool:
            return self._device.kept.get(template.format(_NODES[function])) == "1"

        if is_on(self._switches.filter):
            self._recent.append(value)
            value = statistics.fmean(self._recent)
        if is_on(self._switches.relative):
            value -= _OFFSETS[function]
        return value * _FACTOR if is_on(self._switches.scaling) else value


def in_format(device: ScpiDevice, text: str) -> str:
    """Numbers as text, or as the block that FORMat:DATA may have asked for."""
    if device.kept.get("FORMat[:DATA]", "ASC").upper().startswith("ASC"):
        return text
    values = [float(number) for number in re.findall(r"[-+]?\d\.\d+E[-+]\d+", text)]
    return "#0" + struct.pack(f">{len(values)}d", *values).decode("latin-1")


def _headers(template: str) -> list[str]:
    return list(dict.fromkeys(template.format(node) for node in _NODES.values())) if template else []
