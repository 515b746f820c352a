"""Every simulated model, by the name that a bench file gives it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from diodebench.simulators.devices import meter_sheets as sheets
from diodebench.simulators.devices.base import Device, Place
from diodebench.simulators.devices.ds18b20 import Ds18b20
from diodebench.simulators.devices.korad import FIRMWARES, Korad
from diodebench.simulators.devices.scpi_meters import Hp34401a, Keithley2000, Sdm3055, Truevolt

_SOURCE = ("source",)
_METER = ("ammeter", "voltmeter", "thermometer")


class Model(NamedTuple):
    build: Callable[[Place], Device]
    roles: tuple[str, ...]


# What follows a colon is a variant, which a bench file does not name: a driver has to cope.
MODELS = {
    **{
        f"korad-ka3005p:{variant}".rstrip(":"): Model(partial(Korad, firmware=firmware), _SOURCE)
        for variant, firmware in FIRMWARES.items()
    },
    "hp-34401a": Model(partial(Hp34401a, model=sheets.HP_34401A), _METER),
    "keysight-34461a": Model(partial(Truevolt, model=sheets.KEYSIGHT_34461A), _METER),
    "keysight-34465a": Model(partial(Truevolt, model=sheets.KEYSIGHT_34465A), _METER),
    "siglent-sdm3055": Model(partial(Sdm3055, model=sheets.SIGLENT_SDM3055), _METER),
    "keithley-2000": Model(partial(Keithley2000, model=sheets.KEITHLEY_2000), _METER),
    "scpi-dmm": Model(partial(Truevolt, model=sheets.GENERIC), _METER),
    "ds18b20": Model(Ds18b20, ("thermometer",)),
}
