"""The Keithley 2400 and 2450, whose languages differ."""

from typing import ClassVar

from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.ranges import Range
from diodebench.simulators.devices.scpi import Refused, boolean, choice, command, flag
from diodebench.simulators.devices.smu import OTHER, OVER_RANGE, SENSE, Smu, SmuModel

_NOT_MEASURED = 9.91e37
_FUNCTIONS = ("VOLTage[:DC]", "CURRent[:DC]", "RESistance")
_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
_SENSED_BITS = {"VOLT": 11, "CURR": 12, "RES": 13}


def _ranges(*rows: tuple[float, float, float]) -> list[Range]:
    """From full scale, % of the reading, and an offset in volts or amps."""
    return [Range(full, gain, offset / full * 100, reach=1.055) for full, gain, offset in rows]


MODEL_2400 = SmuModel(
    "KEITHLEY INSTRUMENTS INC.,MODEL 2400,{},C30   Mar 17 2006 09:29:29/A02  /K/J",
    volts=_ranges((0.2, 0.012, 3e-4), (2, 0.012, 3e-4), (20, 0.015, 1.5e-3), (200, 0.015, 0.01)),
    amps=_ranges(
        (1e-6, 0.029, 3e-10),
        (1e-5, 0.027, 7e-10),
        (1e-4, 0.025, 6e-9),
        (1e-3, 0.027, 6e-8),
        (0.01, 0.035, 6e-7),
        (0.1, 0.055, 6e-6),
        (1, 0.22, 5.7e-4),
    ),
)
MODEL_2450 = SmuModel(
    "KEITHLEY INSTRUMENTS,MODEL 2450,{},1.7.3c",
    volts=_ranges(
        (0.02, 0.1, 1.5e-4), (0.2, 0.012, 2e-4), (2, 0.012, 3e-4), (20, 0.015, 1e-3), (200, 0.015, 0.01)
    ),
    amps=_ranges(
        (1e-8, 0.1, 5e-11),
        (1e-7, 0.06, 1e-10),
        (1e-6, 0.025, 3e-10),
        (1e-5, 0.025, 7e-10),
        (1e-4, 0.02, 6e-9),
        (1e-3, 0.02, 6e-8),
        (0.01, 0.02, 6e-7),
        (0.1, 0.025, 6e-6),
        (1, 0.03, 5e-4),
    ),
)


class Keithley2400(Smu):
    """A reading holds the programmed value, not a measured one, unless that quantity is sensed too."""

    HAS_RS232 = True
    KEPT: ClassVar[dict[str, str]] = Smu.KEPT | {
        "SOURce[1]:VOLTage:MODE": "FIX",
        "SOURce[1]:CURRent:MODE": "FIX",
        "SOURce[1]:DELay": "0",
        "SOURce[1]:DELay:AUTO": "1",
        "SOURce[1]:CLEar:AUTO": "0",
        "SOURce[1]:VOLTage:PROTection[:LEVel]": "NONE",
        "[SENSe][1]:RESistance:MODE": "MAN",
        "[SENSe][1]:AVERage[:STATe]": "0",
        "OUTPut[1]:SMODe": "NORM",
        "SYSTem:AZERo[:STATe]": "1",
        "TRIGger:COUNt": "1",
        "TRIGger:DELay": "0",
        "TRIGger:SOURce": "IMM",
        "ARM:COUNt": "1",
        "ARM:SOURce": "IMM",
        "FORMat[:DATA]": "ASC",
        "DISPlay:ENABle": "1",
    }

    def reset(self) -> None:
        super().reset()
        self._sensed, self._concurrent = {"CURR"}, True
        self._elements = {choice(each, each) for each in _ELEMENTS}
        self._memory: str | None = None

    @property
    def reply_end(self) -> str:
        return "\r" if self.place.rs232 else "\n"

    def answer(self, message: str) -> str | None:
        return super().answer(message.rpartition("\x03")[2])  # Ctrl-C clears the input

    def limit(self) -> float:
        """A held measuring range is a limit too."""
        scale = self.scales[OTHER[self.sourced]]
        return super().limit() if scale.auto else min(super().limit(), scale.range.full_scale * OVER_RANGE)

    def range_text(self, full_scale: float) -> str:
        return super().range_text(full_scale * OVER_RANGE)

    def set_range(self, quantity: str, value: str) -> None:
        scale = self.scales[quantity]
        if scale.parse(value) > scale.index_for(self.limits[quantity]):
            raise Refused(824)
        super().set_range(quantity, value)

    @command(f"{SENSE}:PROTection[:LEVel]")
    def _set_compliance(self, quantity: str, value: str) -> None:
        self.set_limit(quantity, value)
        scale = self.scales[quantity]
        scale.index = min(scale.index, scale.index_for(self.limits[quantity]))

    @command(f"{SENSE}:PROTection[:LEVel]?")
    def _get_compliance(self, quantity: str) -> str:
        return f"{self.limits[quantity]:.6E}"

    @command(f"{SENSE}:PROTection:TRIPped?")
    def _tripped(self, quantity: str) -> str:
        return flag(quantity != self.sourced and self.in_compliance())

    @command("SYSTem:RSENse")
    def _set_remote_sense(self, state: str) -> None:
        self.set_remote_sense(state)

    @command("SYSTem:RSENse?")
    def _get_remote_sense(self) -> str:
        return flag(self.remote_sense)

    @command("[SENSe][1]:FUNCtion:CONCurrent")
    def _set_concurrent(self, state: str) -> None:
        self._concurrent = boolean(state)
        if not self._concurrent:
            self._sensed = {"VOLT"}

    @command("[SENSe][1]:FUNCtion:CONCurrent?")
    def _get_concurrent(self) -> str:
        return flag(self._concurrent)

    @command("[SENSe][1]:FUNCtion[:ON]")
    def _sense_also(self, first: str, *rest: str) -> None:
        if rest and not self._concurrent:
            raise Refused(-108)
        named = {choice(each, *_FUNCTIONS) for each in (first, *rest)}
        self._sensed = self._sensed | named if self._concurrent else named

    @command("[SENSe][1]:FUNCtion:OFF")
    def _sense_no_more(self, first: str, *rest: str) -> None:
        self._sensed -= {choice(each, *_FUNCTIONS) for each in (first, *rest)}

    @command("[SENSe][1]:FUNCtion[:{ON|OFF}]:ALL")
    def _sense_all(self, which: str) -> None:
        self._sensed = set() if which == "OFF" else set(_SENSED_BITS)

    @command("[SENSe][1]:FUNCtion[:ON]?")
    def _get_sensed(self) -> str:
        return ",".join(_quoted(each) for each in _SENSED_BITS if each in self._sensed) or '""'

    @command("FORMat:ELEMents[:SENSe]")
    def _set_elements(self, first: str, *rest: str) -> None:
        self._elements = {choice(each, *_ELEMENTS) for each in (first, *rest)}

    @command("FORMat:ELEMents[:SENSe]?")
    def _get_elements(self) -> str:
        return ",".join(name for each in _ELEMENTS if (name := choice(each, each)) in self._elements)

    @command("CONFigure:{VOLTage|CURRent|RESistance}[:DC]")
    def _configure(self, function: str) -> None:
        self._sensed = {function} if function else self._sensed
        self.switch("ON")

    @command("MEASure[:{VOLTage|CURRent|RESistance}][:DC]?")
    def _configure_and_read(self, function: str) -> str:
        self._configure(function)
        return self._read()

    @command("INITiate[:IMMediate]")
    def _initiate(self) -> None:
        if not self.on:
            raise Refused(803)
        self.integrate()
        volts, amps = (
            self.sense(each) if {each, "RES"} & self._sensed else self._unsensed(each) for each in OTHER
        )
        fields = {
            "VOLT": volts,
            "CURR": amps,
            "RES": volts / amps if "RES" in self._sensed and amps else _NOT_MEASURED,
            "TIME": (self.place.clock.now() - self.started) % 1e5,
            "STAT": self._status(any(9e37 < abs(each) < _NOT_MEASURED for each in (volts, amps))),
        }
        self._memory = ",".join(f"{value:+.6E}" for name, value in fields.items() if name in self._elements)

    @command("FETCh?")
    def _fetch(self) -> str:
        if self._memory is None:
            raise Refused(-230)
        return self._memory

    @command("READ?")
    def _read(self) -> str:
        self._initiate()
        return self._fetch()

    def _unsensed(self, quantity: str) -> float:
        return self.levels[quantity] if quantity == self.sourced else _NOT_MEASURED

    def _status(self, overflow: bool) -> int:
        bits = {
            0: overflow,
            2: self.front,
            16 if self.limit() < super().limit() else 3: self.in_compliance(),
            14 if self.sourced == "VOLT" else 15: True,
            22: self.remote_sense,
        }
        bits |= {_SENSED_BITS[each]: True for each in self._sensed}
        return sum(state << bit for bit, state in bits.items())


def _kept_for(quantity: str) -> dict[str, str]:
    return {
        f"SOURce[1]:{quantity}:DELay": "0",
        f"SOURce[1]:{quantity}:DELay:AUTO": "1",
        f"[SENSe][1]:{quantity}[:DC]:AZERo[:STATe]": "1",
        f"[SENSe][1]:{quantity}[:DC]:AVERage[:STATe]": "0",
        f"OUTPut[1]:{quantity}[:DC]:SMODe": "NORM",
    }


class Keithley2450(Smu):
    """Measures one quantity, and can read its source back. Set to TSP, it knows no SCPI."""

    KEPT: ClassVar[dict[str, str]] = (
        Smu.KEPT | {"[SENSe][1]:COUNt": "1"} | _kept_for("VOLTage") | _kept_for("CURRent")
    )

    def __init__(self, place: Place, model: SmuModel, language: str = "SCPI") -> None:
        super().__init__(place, model)
        self._language = language

    def reset(self) -> None:
        super().reset()
        self._sensed = "CURR"
        self._reads_back = {"VOLT": True, "CURR": True}
        self._four_wire = {"VOLT": "0", "CURR": "0"}

    def answer(self, message: str) -> str | None:
        return super().answer(message) if self._language == "SCPI" or message.startswith("*") else None

    def error_text(self, code: int, text: str) -> str:
        return super().error_text(code, f"{text};{int(code != 0)};0 0")

    @command("*LANG")
    def _set_language(self, name: str) -> None:
        choice(name, "SCPI", "TSP", "SCPI2400")  # it would take a reboot

    @command("*LANG?")
    def _get_language(self) -> str:
        return self._language

    @command("SOURce[1]:{VOLTage}:ILIMit[:LEVel]", "SOURce[1]:{CURRent}:VLIMit[:LEVel]")
    def _set_limit(self, sourced: str, value: str) -> None:
        self.set_limit(OTHER[sourced], value)

    @command("SOURce[1]:{VOLTage}:ILIMit[:LEVel]?", "SOURce[1]:{CURRent}:VLIMit[:LEVel]?")
    def _get_limit(self, sourced: str) -> str:
        return f"{self.limits[OTHER[sourced]]:.6E}"

    @command("SOURce[1]:{VOLTage}:ILIMit[:LEVel]:TRIPped?", "SOURce[1]:{CURRent}:VLIMit[:LEVel]:TRIPped?")
    def _tripped(self, sourced: str) -> str:
        return flag(sourced == self.sourced and self.in_compliance())

    @command("SOURce[1]:{VOLTage|CURRent}:READ:BACK")
    def _set_read_back(self, quantity: str, state: str) -> None:
        self._reads_back[quantity] = boolean(state)

    @command("SOURce[1]:{VOLTage|CURRent}:READ:BACK?")
    def _get_read_back(self, quantity: str) -> str:
        return flag(self._reads_back[quantity])

    @command("[SENSe][1]:FUNCtion[:ON]")
    def _set_sensed(self, name: str) -> None:
        self._sensed = choice(name, *_FUNCTIONS[:2])
        self.set_remote_sense(self._four_wire[self._sensed])

    @command("[SENSe][1]:FUNCtion[:ON]?")
    def _get_sensed(self) -> str:
        return _quoted(self._sensed)

    @command(f"{SENSE}:RSENse")
    def _set_four_wire(self, quantity: str, state: str) -> None:
        self._four_wire[quantity] = flag(boolean(state))
        self.set_remote_sense(self._four_wire[self._sensed])

    @command(f"{SENSE}:RSENse?")
    def _get_four_wire(self, quantity: str) -> str:
        return self._four_wire[quantity]

    @command("MEASure:{VOLTage|CURRent}[:DC]?")
    def _select_and_read(self, quantity: str, *parameters: str) -> str:
        self._set_sensed(quantity)
        return self._read(*parameters)

    @command("READ?", "MEASure?")
    def _read(self, buffer: str = "defbuffer1", *elements: str) -> str:
        choice(buffer, "DEFBUFFER1", "DEFBUFFER2")
        names = [choice(each, "READing", "SOURce", "RELative") for each in elements] or ["READ"]
        self.integrate()
        fields = {
            "READ": self.sense(self._sensed),
            "SOUR": self.sense(self.sourced) if self._reads_back[self.sourced] else self.levels[self.sourced],
            "REL": self.place.clock.now() - self.started,
        }
        return ",".join(f"{fields[name]:.6E}" for name in names)


def _quoted(function: str) -> str:
    return '"RES"' if function == "RES" else f'"{function}:DC"'
