"""What kind of part a curve is of, and the law of temperature to assume for it.

The kind comes from the readings, so that it does not change with the model. They are reduced to the
voltage that one junction would have at 1 mA and 27 °C without its series resistance, and to its slope.
"""

import math
from dataclasses import replace

from diodebench.extraction.curve import Array
from diodebench.extraction.kinds import Kind
from diodebench.extraction.kinds.semilog_line import SemilogLine, breakdown_voltage, semilog_line
from diodebench.extraction.units import ROOM_TEMPERATURE, VOLTS_PER_KELVIN

_VT = VOLTS_PER_KELVIN * ROOM_TEMPERATURE
_DRIFT = 1.7e-3  # V/K; at 1 mA every kind falls by 1.3 to 2.2 mV/K
_COLDEST_SLOPE = 250.0  # K; below this n rises about as fast as kT/q falls
_CHIP_AREA = 1e-3  # cm², a small diode's: it turns a current density into a current

# Volts across the junction at 1 mA.
_SCHOTTKY_FROM = -0.3  # the line of a large, hot Schottky diode passes 1 mA below 0 V
_SILICON_UP_TO = 0.78  # the heavily doped junction of a Zener diode, forward
_CARBIDE_FROM = 0.70  # the largest SiC Schottky diodes
_LED_FROM = 0.97  # a 940 nm LED has 1.0 to 1.1 V
_COLD_SILICON_UP_TO = 1.17  # silicon's band gap at 0 K
_LED_UP_TO = 3.8  # a 365 nm LED has 3.3 V; all that is commonly sold above is a Zener diode
_AVALANCHE_FROM = 6.5  # a breakdown above this is abrupt
# At 100 mA, where the steep line of a small Schottky diode has parted from a large rectifier's flatter one.
_SCHOTTKY_UP_TO, _SILICON_FROM = 0.55, 0.57

# Ideality factors.
_TOO_STEEP = 0.9  # no junction is: the part is colder than was said
_IDEAL = 1.25  # a silicon junction that carries amps is never so steep
_FLATTEST = 3.0  # of one silicon or Schottky junction
# The voltage at 1 mA over the slope, ln(1 mA/Is), which junctions in series share with one of them.
_LED_SHARPNESS = 14.0  # most silicon diodes in series have 10 to 13, and a Zener diode under 4 V has less
_AVALANCHE_SHARPNESS = 70.0  # a string of LEDs or of solar cells has less

_POWER_CURRENT = 0.3  # A; only a large chip is swept this far
_SMALL_JUNCTION = 5.0  # ohm; a packaged diode has less, a test structure on a wafer more
_HIGHEST_ZENER = 70.0  # V; ordinary diodes are rated from 75 V, and break down above that
_LOWEST_SCHOTTKY_BREAKDOWN = 12.0  # V; power Schottky diodes are rated from 15 V

_SILICON_LAW = {"EG": 1.11, "XTI": 3.0}  # SPICE's own
_SCHOTTKY_LAW = {"EG": 0.69, "XTI": 2.0}  # the SPICE manual's, and within 0.01 V of germanium's
_ABOVE_FORWARD = 0.4  # V from the voltage at 1 mA up to EG, for the −1.6 mV/K of LEDs and of SiC


def kind_of(
    voltage: Array,
    current: Array,
    temperature: float = ROOM_TEMPERATURE,
    *,
    cells: int = 1,
    per_area: bool = False,
    lit: bool = False,
) -> Kind:
    """The kind of part that gave these readings, or `other` where they do not tell.

    Parameters
    ----------
    voltage, current
        Of one sweep, in any order, positive in forward bias. [V, A]
    temperature
        Of the part. [K]
    cells
        The number of junctions in series.
    per_area
        Whether the current is a density. [A/cm²]
    lit
        Whether the part gives out power.

    Notes
    -----
    Some parts cannot be told apart by their curves. Germanium is `schottky`. A Zener diode that was not
    taken to breakdown is `silicon`, as is a SiC Schottky diode swept only to milliamps, or a solar cell in
    the dark. A deep-ultraviolet LED of 5 V is `zener`.
    """
    if lit:
        return "solar"
    line = _reduced(voltage, current, temperature, cells, per_area)
    forward = _forward_kind(line) if line else "other"
    breakdown = breakdown_voltage(voltage / cells, current * (_CHIP_AREA if per_area else 1))
    highest = {"led": 0.0, "schottky": _LOWEST_SCHOTTKY_BREAKDOWN}.get(forward, _HIGHEST_ZENER)
    return "zener" if breakdown and (breakdown < highest or not line) else forward


def breakdown_alone(
    voltage: Array,
    current: Array,
    temperature: float = ROOM_TEMPERATURE,
    *,
    cells: int = 1,
    per_area: bool = False,
) -> bool:
    """Whether what looks like forward bias is a breakdown. The arguments are those of `kind_of`."""
    line = _reduced(voltage, current, temperature, cells, per_area)
    return line is not None and _forward_kind(line) == "zener"


def assumed_law(
    kind: Kind,
    voltage: Array,
    current: Array,
    temperature: float = ROOM_TEMPERATURE,
    *,
    cells: int = 1,
    per_area: bool = False,
) -> dict[str, float]:
    """SPICE's EG [eV] and XTI for one junction of this kind. The other arguments are those of `kind_of`.

    SPICE divides both by the ideality factor, so whatever that is, and for ISR as for IS, the junction's
    voltage at a steady current drifts by ``dV/dT = (V − EG − XTI·kT/q)/T``. EG is thus no band gap, but
    about the voltage that the junction would have at 0 K. For a wide-gap part it follows from the forward
    voltage, since that of any LED falls at about the same rate; for a lit cell, from its Voc.
    """
    if kind == "solar":
        generating = voltage[(current < 0) & (voltage > 0)]
        open_circuit = at_room_temperature(float(generating.max(initial=0.0)) / cells, temperature)
        return _SILICON_LAW | {"EG": max(round(open_circuit + _ABOVE_FORWARD, 2), _SILICON_LAW["EG"])}
    if kind in ("silicon", "zener"):
        return dict(_SILICON_LAW)
    line = _reduced(voltage, current, temperature, cells, per_area)
    forward = line.at_milliamp if line else 0.0
    own = round(forward + _ABOVE_FORWARD, 2)
    if kind == "schottky":
        return _SCHOTTKY_LAW | {"EG": max(own, _SCHOTTKY_LAW["EG"])}
    if line and (kind == "led" or forward > _SILICON_UP_TO):
        return _SILICON_LAW | {"EG": own}
    return dict(_SILICON_LAW)


def at_room_temperature(volts: float, temperature: float) -> float:
    """About what a junction that drops `volts` [V] at 1 mA and `temperature` [K] would drop at 27 °C."""
    return volts + _DRIFT * (temperature - ROOM_TEMPERATURE)


def _reduced(
    voltage: Array, current: Array, temperature: float, cells: int, per_area: bool
) -> SemilogLine | None:
    """The line that one junction of the part would have at 27 °C."""
    warmth = max(temperature, _COLDEST_SLOPE) / ROOM_TEMPERATURE
    line = semilog_line(voltage / cells, current * (_CHIP_AREA if per_area else 1), 1.5 * _VT * warmth)
    if not line:
        return None
    at_room = at_room_temperature(line.at_milliamp, temperature)
    return replace(line, at_milliamp=at_room, slope=line.slope / warmth)


def _forward_kind(line: SemilogLine) -> Kind:
    volts, ideality, sharpness = line.at_milliamp, line.slope / _VT, line.at_milliamp / line.slope
    if volts > _LED_UP_TO:
        # A leaky LED swept to microamps has a line that gets here, but no reading that does.
        reached = volts + line.slope * math.log(line.highest / 1e-3) > _LED_UP_TO
        least = _LED_SHARPNESS if volts < _AVALANCHE_FROM else _AVALANCHE_SHARPNESS
        return "zener" if reached and sharpness > least else "other"
    if _SILICON_UP_TO < volts < _COLD_SILICON_UP_TO and ideality < _TOO_STEEP:
        return "silicon"
    if volts > _LED_FROM:
        return "led" if sharpness > _LED_SHARPNESS else "other"
    if ideality > _FLATTEST or volts < _SCHOTTKY_FROM:
        return "other"
    if volts > _CARBIDE_FROM and ideality < _IDEAL and line.highest > _POWER_CURRENT:
        return "schottky"
    if volts > _SILICON_UP_TO:
        return "silicon" if line.resistance > _SMALL_JUNCTION else "other"
    at_100_milliamps = volts + line.slope * math.log(100)
    if at_100_milliamps < _SCHOTTKY_UP_TO:
        return "schottky"
    return "silicon" if at_100_milliamps > _SILICON_FROM else "other"
