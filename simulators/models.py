"""Every simulated model, by the name that a bench file gives it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from diodebench.simulators.devices import meter_sheets as sheets
from diodebench.simulators.devices import scpi_supplies as supplies
from diodebench.simulators.devices.base import Device, Place
from diodebench.simulators.devices.dmm6500 import Dmm6500
from diodebench.simulators.devices.ds18b20 import Ds18b20
from diodebench.simulators.devices.e3631a import E3631a
from diodebench.simulators.devices.keithley_2400 import (
    MODEL_2400,
    MODEL_2401,
    MODEL_2410,
    Keithley2400,
    Keithley2401,
)
from diodebench.simulators.devices.keithley_2450 import MODEL_2450, MODEL_2460, MODEL_2470, Keithley2450
from diodebench.simulators.devices.keithley_2600 import SERIES_2600, Keithley2600
from diodebench.simulators.devices.keysight_b2900 import SERIES_B2900, KeysightB2900
from diodebench.simulators.devices.korad import FIRMWARES, Korad
from diodebench.simulators.devices.lakeshore import LakeShore331, LakeShore335, LakeShore336
from diodebench.simulators.devices.meter_dialects import (
    GenericMeter,
    Hp34401a,
    Keithley2000,
    Sdm3055,
    Truevolt,
)
from diodebench.simulators.devices.owon import Xdm1041
from diodebench.simulators.devices.picoammeters import MODEL_6485, MODEL_6487, Keithley6487, Picoammeter
from diodebench.simulators.devices.rigol_meter import Dm3058
from diodebench.simulators.devices.supply_dialects import Dp832, E36312a, Spd3303x

_SOURCE = ("source",)
_METER = ("ammeter", "voltmeter", "thermometer")
_CONTROLLER = ("temperature_controller", "thermometer")


class Model(NamedTuple):
    build: Callable[[Place], Device]
    roles: tuple[str, ...]


# What follows a colon is a variant, which a bench file does not name: a driver has to cope.
MODELS = {
    **{
        f"korad-ka3005p:{variant}".rstrip(":"): Model(partial(Korad, firmware=firmware), _SOURCE)
        for variant, firmware in FIRMWARES.items()
    },
    "rigol-dp832": Model(partial(Dp832, model=supplies.DP832), _SOURCE),
    "siglent-spd3303x": Model(partial(Spd3303x, model=supplies.SPD3303X), _SOURCE),
    "keysight-e36312a": Model(partial(E36312a, model=supplies.E36312A), _SOURCE),
    "hp-e3631a": Model(partial(E3631a, model=supplies.E3631A), _SOURCE),
    "scpi-supply": Model(partial(supplies.ScpiSupply, model=supplies.GENERIC), _SOURCE),
    "scpi-supply:local": Model(partial(supplies.LocalSupply, model=supplies.GENERIC), _SOURCE),
    "keithley-2400": Model(partial(Keithley2400, model=MODEL_2400), _SOURCE),
    "keithley-2401": Model(partial(Keithley2401, model=MODEL_2401), _SOURCE),
    "keithley-2410": Model(partial(Keithley2400, model=MODEL_2410), _SOURCE),
    "keithley-2450": Model(partial(Keithley2450, model=MODEL_2450), _SOURCE),
    "keithley-2450:tsp": Model(partial(Keithley2450, model=MODEL_2450, language="TSP"), _SOURCE),
    "keithley-2460": Model(partial(Keithley2450, model=MODEL_2460), _SOURCE),
    "keithley-2470": Model(partial(Keithley2450, model=MODEL_2470), _SOURCE),
    **{
        f"keithley-2600:{variant}".rstrip(":"): Model(partial(Keithley2600, model=model), _SOURCE)
        for variant, model in SERIES_2600.items()
    },
    **{
        f"keysight-b2900:{variant}".rstrip(":"): Model(partial(KeysightB2900, model=model), _SOURCE)
        for variant, model in SERIES_B2900.items()
    },
    "keithley-6485": Model(partial(Picoammeter, model=MODEL_6485), ("ammeter",)),
    "keithley-6487": Model(partial(Keithley6487, model=MODEL_6487), ("ammeter", "source")),
    "hp-34401a": Model(partial(Hp34401a, model=sheets.HP_34401A), _METER),
    "keysight-34461a": Model(partial(Truevolt, model=sheets.KEYSIGHT_34461A), _METER),
    "keysight-34465a": Model(partial(Truevolt, model=sheets.KEYSIGHT_34465A), _METER),
    "siglent-sdm3055": Model(partial(Sdm3055, model=sheets.SIGLENT_SDM3055), _METER),
    "rigol-dm3058": Model(partial(Dm3058, model=sheets.RIGOL_DM3058), _METER),
    "rigol-dm3058:usb": Model(partial(Dm3058, model=sheets.RIGOL_DM3058, usb=True), _METER),
    "rigol-dm3058:agilent": Model(partial(Dm3058, model=sheets.RIGOL_DM3058, language="AGILENT"), _METER),
    "owon-xdm1041": Model(partial(Xdm1041, model=sheets.OWON_XDM1041), _METER),
    "owon-xdm1041:ok": Model(partial(Xdm1041, model=sheets.OWON_XDM1041, says_ok=True), _METER),
    "keithley-2000": Model(partial(Keithley2000, model=sheets.KEITHLEY_2000), _METER),
    "keithley-dmm6500": Model(partial(Dmm6500, model=sheets.KEITHLEY_DMM6500), _METER),
    "keithley-dmm6500:tsp": Model(partial(Dmm6500, model=sheets.KEITHLEY_DMM6500, language="TSP"), _METER),
    "scpi-dmm": Model(partial(GenericMeter, model=sheets.GENERIC), _METER),
    "ds18b20": Model(Ds18b20, ("thermometer",)),
    "lakeshore-335": Model(LakeShore335, _CONTROLLER),
    "lakeshore-335:emulating": Model(partial(LakeShore335, emulating=True), _CONTROLLER),
    **{
        f"lakeshore-335:{number}": Model(partial(LakeShore331, model=model), _CONTROLLER)
        for number, model in (("331", "331S"), ("332", "332"), ("340", "340"))
    },
    "lakeshore-336:late": Model(partial(LakeShore336, lag=0.08), _CONTROLLER),
    "lakeshore-336": Model(LakeShore336, _CONTROLLER),
    "lakeshore-336:celsius": Model(partial(LakeShore336, celsius=True), _CONTROLLER),
}
