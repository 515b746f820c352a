import math

import pytest

from diodebench.extraction import InputError
from diodebench.extraction.units import (
    format_duration,
    format_quantity,
    parse_quantity,
    parse_reading,
    parse_temperature,
)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("50mA", "A", 0.05),
        ("50\u00a0mA", "A", 0.05),
        ("12µA", "A", 12e-6),
        ("12 μa", "A", 12e-6),
        ("1a", "A", 1),
        ("−0.7 V", "V", -0.7),
        ("17.3 Ω", "ohm", 17.3),
        ("4.7k", "ohm", 4700),
        ("10 MOhm", "ohm", 1e7),
        ("5 min", "s", 300),
        ("110 mm²", "m2", 110e-6),
        ("300 °C/W", "K/W", 300),
        (3, "V", 3),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["", "mA", "5 V", "1,5 mA", "nan", "1e999", "5 mA each"])
def test_what_is_no_current_is_refused(text):
    with pytest.raises(InputError, match="like 50mA"):
        parse_quantity(text, "A")


@pytest.mark.parametrize("text", ["19C", "19 °C", "19℃", "19 degC", "292.15K", "66.2F"])
def test_temperatures(text):
    assert parse_temperature(text) == 292.15


@pytest.mark.parametrize("text", ["19", 300, "-300C", "warm"])
def test_a_temperature_needs_a_unit_and_sense(text):
    with pytest.raises(InputError):
        parse_temperature(text)


@pytest.mark.parametrize(("text", "amps"), [("93.7", 0.0937), ("93.7 uA", 93.7e-6), ("OL", math.inf)])
def test_a_typed_reading_is_in_the_unit_asked_for_unless_it_says(text, amps):
    assert parse_reading(text, "mA") == amps


def test_formatting():
    assert (format_quantity(5.2e-6, "A"), format_quantity(0.6, "ohm")) == ("5.2 µA", "600 mΩ")
    assert [format_duration(each) for each in (5, 65, 3725)] == ["5 s", "1 min 5 s", "1 h 2 min"]
    assert [format_duration(each) for each in (0, 600, 7205)] == ["0 s", "10 min", "2 h"]


@pytest.mark.parametrize(
    ("text", "ohms"),
    [
        ("1k2", 1200),
        ("4R7", 4.7),
        ("2M2", 2.2e6),
        ("4K7 Ω", 4700),
        ("R47", 0.47),
        ("0r22", 0.22),
        ("47R", 47),
    ],
)
def test_a_resistance_as_it_is_marked(text, ohms):
    assert parse_quantity(text, "ohm") == ohms


@pytest.mark.parametrize(("text", "unit"), [("1k2", "V"), ("2m2", "ohm"), ("1.5k2", "ohm"), ("k2", "ohm")])
def test_what_is_not_a_resistor_code(text, unit):
    with pytest.raises(InputError):
        parse_quantity(text, unit)
