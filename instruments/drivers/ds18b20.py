"""The DS18B20 one-wire thermometer, through the files that Linux gives it."""

import re
from pathlib import Path

from diodebench.instruments.errors import LinkError
from diodebench.instruments.model import DriverContext, Model
from diodebench.instruments.specs import ZERO_CELSIUS, ThermometerSpec

DEVICES = Path("/sys/bus/w1/devices")

_BYTES = r"((?:[0-9a-f]{2} ){9})"
_REPORT = re.compile(rf"{_BYTES}: crc=[0-9a-f]{{2}} YES\s+{_BYTES}t=(-?\d{{1,6}})(\s*)")
_PLAIN = re.compile(r"(-?\d{1,6})\s*")
_POWER_ON = 85_000  # m°C; what it holds until it has measured


class Ds18b20:
    """The resource is the sensor's id, folder or file. With none, the only sensor present is used."""

    def __init__(self, context: DriverContext) -> None:
        self._resource = context.settings.resource
        self._channel = self._resource or "ds18b20"
        self._tape = context.tape
        accuracy = context.settings.accuracy
        self.spec = ThermometerSpec(accuracy.at(25.0) if accuracy else 0.5, reading_time=0.75)

    def connect(self) -> str:
        return self._tape.through(self._channel, "identify", self._identify)

    def prepare(self) -> None:
        """It has nothing to set up."""

    def close(self) -> None:
        """Its file is open only during a reading."""

    def temperature(self) -> float | None:
        millidegrees = _parse(self._tape.through(self._channel, "read", self._read))
        if millidegrees is None or not -55_000 <= millidegrees <= 125_000:
            return None
        return millidegrees / 1000 + ZERO_CELSIUS

    def _identify(self) -> str:
        self._read(0)  # reading a byte would start a conversion
        folder = self._file().parent.name
        return f"DS18B20 {folder}" if folder.startswith("28-") else "DS18B20"

    def _read(self, size: int = 200) -> str:
        try:
            with self._file().open(encoding="latin-1") as file:
                return file.read(size)
        except OSError as error:
            raise LinkError(
                f"Cannot read the DS18B20 at {error.filename or self._resource}: {error.strerror}. "
                "Check its id and its wiring, and that one-wire is enabled."
            ) from error

    def _file(self) -> Path:
        if self._resource:
            is_id = re.fullmatch(r"28-\w+", self._resource)
            path = DEVICES / self._resource if is_id else Path(self._resource)
        elif len(found := sensor_ids()) == 1:
            path = DEVICES / found[0]
        else:
            raise LinkError(
                f"There are several DS18B20s. Give one as the resource: {', '.join(found)}."
                if found
                else f"There is no DS18B20 in {DEVICES}. Check its wiring, and that one-wire is enabled."
            )
        return path / "w1_slave" if path.is_dir() else path


def sensor_ids() -> list[str]:
    """The DS18B20s on this computer."""
    return sorted(folder.name for folder in DEVICES.glob("28-*"))


def _parse(text: str) -> int | None:
    if plain := _PLAIN.fullmatch(text):
        return None if int(plain[1]) == _POWER_ON else int(plain[1])
    if not (report := _REPORT.fullmatch(text)):
        return None
    data, millidegrees = bytes.fromhex(report[1]), int(report[3])
    agrees = abs(int.from_bytes(data[:2], "little", signed=True) * 62.5 - millidegrees) < 1
    all_zero = not any(data)  # passes the CRC
    cut_short = not report[4] and not agrees
    unmeasured = millidegrees == _POWER_ON and (data[6] == 0x0C or not agrees)
    return None if all_zero or cut_short or unmeasured else millidegrees


MODELS = (
    Model(
        "ds18b20", "DS18B20, on Linux", ("thermometer",), Ds18b20, "28-0316a2795aff", overrides=("accuracy",)
    ),
)
