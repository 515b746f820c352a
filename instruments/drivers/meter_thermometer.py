"""A multimeter with a platinum resistor, a thermistor or a type K thermocouple."""

import math

from diodebench.instruments.drivers.dialects import Function
from diodebench.instruments.drivers.multimeter import MeterTable
from diodebench.instruments.errors import SettingsError
from diodebench.instruments.model import DriverContext
from diodebench.instruments.settings import Settings
from diodebench.instruments.specs import ZERO_CELSIUS, ThermometerSpec

SENSOR_OVERRIDES = ("sensor", "r25", "beta", "four_wire")

_PLATINUM_OHMS = {"pt100": 100.0, "pt1000": 1000.0}
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12  # IEC 60751
_LEAD_OHMS = 0.3  # allowed for with two wires

# °C within which a reading is believed. Beyond lie open and shorted leads.
_BELIEVED = {
    "pt100": (-200, 850),
    "pt1000": (-200, 850),
    "thermistor": (-60, 250),
    "thermocouple": (-200, 1372),
}


class MeterThermometer:
    """Resistances are converted here, since a meter's built-in curves fit only its own probes."""

    def __init__(self, table: MeterTable, context: DriverContext) -> None:
        self._settings = settings = context.settings
        self._dialect = table.dialect(context, _function(table, settings), ())
        accuracy = settings.accuracy.at(25.0) if settings.accuracy else _accuracy(table, settings)
        self.spec = ThermometerSpec(accuracy, self._dialect.reading_time)

    def connect(self) -> str:
        return self._dialect.link.connect()

    def prepare(self) -> None:
        self._dialect.link.persist(lambda: self._dialect.start(None))
        self._dialect.check_function()

    def hand_back(self) -> None:
        self._dialect.link.hand_back()

    def close(self) -> None:
        self._dialect.link.close()

    def temperature(self) -> float | None:
        value = self._dialect.measure()
        self._dialect.check_function()
        if value is None:
            return None
        celsius = self._celsius(value)
        low, high = _BELIEVED[str(self._settings.sensor)]
        return celsius + ZERO_CELSIUS if low <= celsius <= high else None

    def _celsius(self, value: float) -> float:
        settings = self._settings
        if settings.sensor in _PLATINUM_OHMS:
            return platinum_celsius(value / _PLATINUM_OHMS[settings.sensor])
        if settings.r25 and settings.beta:
            return thermistor_celsius(value / settings.r25, settings.beta)
        return value


def platinum_celsius(ratio: float) -> float:
    """The t at which R/R0 = 1 + A·t + B·t² + C·(t − 100)·t³, with C only below 0 °C. NaN if there is none."""
    if not 0 < ratio < 5:
        return math.nan
    celsius = 0.0
    for _ in range(6):
        rest = ratio - 1 - (_C * (celsius - 100) * celsius**3 if celsius < 0 else 0.0)
        celsius = 2 * rest / (_A + math.sqrt(_A**2 + 4 * _B * rest))
    return celsius


def thermistor_celsius(ratio: float, beta: float) -> float:
    """From 1/T = 1/T25 + ln(R/R25)/β. NaN if there is no such temperature."""
    inverse = 1 / (ZERO_CELSIUS + 25) + math.log(ratio) / beta if ratio > 0 else 0.0
    return 1 / inverse - ZERO_CELSIUS if inverse > 0 else math.nan


def _function(table: MeterTable, settings: Settings) -> Function:
    name, sensor = settings.model, settings.sensor
    if sensor not in _BELIEVED:
        raise SettingsError(
            f'As a thermometer the {name} needs sensor = "pt100", "pt1000", "thermistor" or "thermocouple".'
        )
    if sensor == "thermistor" and not (settings.r25 and settings.beta):
        raise SettingsError(
            'A thermistor needs r25 and beta from its data sheet, such as "10 kohm" and 3950.'
        )
    if sensor != "thermistor" and (settings.r25 or settings.beta):
        raise SettingsError(f"r25 and beta describe a thermistor, not a {sensor}. Remove them.")
    if settings.four_wire and (sensor == "thermocouple" or not table.four_wire):
        raise SettingsError(f"The {name} cannot read a {sensor} with four wires. Remove four_wire.")
    if sensor != "thermocouple":
        return "FRES" if settings.four_wire else "RES"
    if not table.dialect.thermocouple:
        raise SettingsError(f"The {name} cannot read a thermocouple. Use a Pt100 or a thermistor.")
    return "TEMP"


def _accuracy(table: MeterTable, settings: Settings) -> float:
    """Near room temperature, for an ordinary sensor: class B platinum, a 1 % thermistor, class 2 type K."""
    if settings.sensor == "thermocouple":
        return math.hypot(2.2, table.cold_junction)
    if settings.sensor == "thermistor":
        return 0.5
    nominal = _PLATINUM_OHMS[str(settings.sensor)]
    leads = 0.0 if settings.four_wire else _LEAD_OHMS
    return 0.43 + (table.ohms.at(110.0) / 100 + leads / nominal) / _A
