"""The Keithley 2450, 2460 and 2470."""

from dataclasses import replace
from typing import ClassVar

from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.maths import Maths, Switches
from diodebench.simulators.devices.scpi import boolean, choice, command, flag, number
from diodebench.simulators.devices.smu import (
    FUNCTIONS,
    NOT_MEASURED,
    OTHER,
    SENSE,
    SmuModel,
    TwoSidedSmu,
    quoted,
    smu_ranges,
)
from diodebench.simulators.devices.touchscreen import Touchscreen

_UNIT = "[SENSe][1]:CURRent[:DC]:UNIT"

MODEL_2450 = SmuModel(
    "KEITHLEY INSTRUMENTS,MODEL 2450,{},1.7.3c",
    volts=smu_ranges(
        (0.02, 0.1, 1.5e-4), (0.2, 0.012, 2e-4), (2, 0.012, 3e-4), (20, 0.015, 1e-3), (200, 0.015, 0.01)
    ),
    amps=smu_ranges(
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
    open_volts=37,
)
MODEL_2460 = SmuModel(
    "KEITHLEY INSTRUMENTS,MODEL 2460,{},1.7.12b",
    volts=smu_ranges(
        (0.2, 0.012, 2e-4),
        (2, 0.012, 3e-4),
        *((each, 0.015, 1e-3) for each in (7, 10, 20)),
        (100, 0.015, 5e-3),
    ),
    amps=smu_ranges(
        (1e-6, 0.025, 7e-10),
        (1e-5, 0.025, 1e-9),
        *((each, 0.02, 6e-5 * each) for each in (1e-4, 1e-3, 0.01, 0.1)),
        (1, 0.05, 5e-4),
        (4, 0.1, 2.5e-3),
        (5, 0.1, 2.5e-3),
        (7, 0.15, 5e-3),
    ),
    corners=((7.35, 7.35), (10.5, 5.25), (21, 4.2), (105, 1.05)),
    open_volts=37,
)
MODEL_2470 = replace(
    MODEL_2450,
    identity="KEITHLEY INSTRUMENTS,MODEL 2470,{},1.7.12b",
    volts=[*MODEL_2450.volts[1:], *smu_ranges((1000, 0.015, 0.05))],
    amps=[*smu_ranges((1e-8, 0.1, 2.5e-10), (1e-7, 0.06, 3e-10)), *MODEL_2450.amps[2:]],
    corners=((21, 1.05), (210, 0.105), (1100, 0.0105)),
)


def _kept_for(quantity: str) -> dict[str, str]:
    return {
        f"SOURce[1]:{quantity}:DELay": "0",
        f"SOURce[1]:{quantity}:DELay:AUTO": "1",
        f"[SENSe][1]:{quantity}[:DC]:AZERo[:STATe]": "1",
        f"OUTPut[1]:{quantity}[:DC]:SMODe": "NORM",
    }


class Keithley2450(Touchscreen, TwoSidedSmu):
    """Measures one quantity, and can read its source back."""

    MATHS = Switches(
        "[SENSe][1]:{}:RELative:STATe", "CALCulate[1]:{}:MATH:STATe", "[SENSe][1]:{}:AVERage[:STATe]"
    )
    KEPT: ClassVar[dict[str, str]] = (
        TwoSidedSmu.KEPT
        | Touchscreen.KEPT
        | {_UNIT: "AMP"}
        | MATHS.kept()
        | _kept_for("VOLTage")
        | _kept_for("CURRent")
    )
    LEFTOVERS: ClassVar[dict[str, str]] = (
        TwoSidedSmu.LEFTOVERS
        | Touchscreen.LEFTOVERS
        | MATHS.leftovers()
        | {
            "four wires": "SENS:CURR:RSEN ON",
            "ohms": "SENS:CURR:UNIT OHM",
            "watts": "SENS:CURR:UNIT WATT",
            "no readback": "SOUR:VOLT:READ:BACK OFF",
        }
    )

    def __init__(self, place: Place, model: SmuModel, language: str = "SCPI") -> None:
        TwoSidedSmu.__init__(self, place, model)
        self.language = language

    def reset(self) -> None:
        super().reset()
        self._sensed = "CURR"
        self._reads_back = {"VOLT": True, "CURR": True}
        self._four_wire = {"VOLT": "0", "CURR": "0"}
        self._maths = Maths(self, self.MATHS)

    @command(f"{SENSE}:RANGe:AUTO:LLIMit")
    def _set_lowest_range(self, quantity: str, value: str) -> None:
        number(value, self.scales[quantity].ranges[0].full_scale, self.model.most(quantity))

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
        self._sensed = choice(name, *FUNCTIONS[:2])
        self.set_remote_sense(self._four_wire[self._sensed])

    @command("[SENSe][1]:FUNCtion[:ON]?")
    def _get_sensed(self) -> str:
        return quoted(self._sensed)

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
        for _ in range(self.count):
            self.integrate()
        fields = {
            "READ": self._maths.apply(self._sensed, self.sense(self._sensed)),
            "SOUR": self.sense(self.sourced) if self._reads_back[self.sourced] else self.levels[self.sourced],
            "REL": self.place.clock.now() - self.started,
        }
        if self._sensed == "CURR":
            amps, volts = fields["READ"], fields["SOUR"]
            in_other_units = {"WATT": volts * amps, "OHM": volts / amps if amps else NOT_MEASURED}
            fields["READ"] = in_other_units.get(self.kept[_UNIT].upper(), amps)
        return self.numbers(*(fields[name] for name in names))
