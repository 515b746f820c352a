"""What the Keithleys with a touchscreen share: the 2450, its sisters, and the DMM6500."""

from typing import ClassVar

from diodebench.simulators.devices.maths import in_format
from diodebench.simulators.devices.scpi import StandardDevice, choice, command, number

_COUNT, _PRECISION = "[SENSe][1]:COUNt", "FORMat:ASCii:PRECision"


class Touchscreen(StandardDevice):
    """Set to TSP, it knows no SCPI."""

    KEPT: ClassVar[dict[str, str]] = {_COUNT: "1", "FORMat[:DATA]": "ASC", _PRECISION: "0"}
    LEFTOVERS: ClassVar[dict[str, str]] = StandardDevice.LEFTOVERS | {
        "binary": "FORM REAL",
        "count": "SENS:COUN 1000",
        "two digits": "FORM:ASC:PREC 2",
    }

    language = "SCPI"

    @property
    def count(self) -> int:
        """How many readings it takes, to give the last."""
        return round(number(self.kept[_COUNT], 1, 300000))

    def numbers(self, *values: float) -> str:
        digits = round(number(self.kept[_PRECISION], 0, 16)) or 7
        return in_format(self, ",".join(f"{value:.{digits - 1}E}" for value in values))

    def answer(self, message: str) -> str | None:
        return super().answer(message) if self.language == "SCPI" or message.startswith("*") else None

    def error_text(self, code: int, text: str) -> str:
        return f'{code},"{text};{int(code != 0)};0 0"'

    @command("*LANG")
    def _set_language(self, name: str) -> None:
        choice(name, "SCPI", "TSP", "SCPI2400", "SCPI2000", "SCPI34401")  # it would take a reboot

    @command("*LANG?")
    def _get_language(self) -> str:
        return self.language
