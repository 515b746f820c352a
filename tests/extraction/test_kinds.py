import numpy as np
import pytest

from diodebench.extraction.kinds import KINDS
from diodebench.extraction.kinds.classify import assumed_law, breakdown_alone, kind_of
from diodebench.simulators.parts import CATALOGUE
from support.cards import simulate, voltages
from support.makers import PARTS, ROOM
from support.real_fits import real_curves


def kind(curve, **options):
    return kind_of(curve.voltage, curve.current, curve.mean_temperature or ROOM, **options)


@pytest.mark.parametrize("name", PARTS)
def test_each_kind_of_part_cold_and_hot(name):
    part = PARTS[name]
    assert [kind(part.sweep(kelvin, noise=0.005)) for kelvin in (233, 358)] == [part.kind] * 2


@pytest.mark.parametrize(
    ("name", "currents"),
    [
        *((name, (1e-7, 2e-5)) for name in ("1N4148", "1N4007", "small Schottky", "red LED", "940 nm LED")),
        *(
            (name, (0.5, 5))
            for name in ("1N4007", "3 A rectifier", "1N5819", "SiC Schottky", "white power LED")
        ),
    ],
)
def test_only_microamps_or_only_amps(name, currents):
    assert kind(PARTS[name].sweep(noise=0.002, points=12, currents=currents)) == PARTS[name].kind


@pytest.mark.parametrize(
    ("name", "index", "sign", "expected"),
    [
        ("hand_1n4148.csv", 0, 1, "silicon"),
        ("hand_led_red.csv", 0, 1, "led"),
        ("table_mA_1n4148.dat", 0, 1, "silicon"),
        ("k2450_buffer_led_blue.csv", 0, 1, "led"),
        ("kickstart_zh_si_121K.csv", 0, 1, "silicon"),
        ("labview_1n4001.csv", 0, 1, "silicon"),
        ("decimal_comma_zener.dat", 0, 1, "zener"),
        ("schottky_dark_and_light.csv", 0, 1, "schottky"),
        ("schottky_dark_and_light.csv", 1, 1, "schottky"),
        ("student_1n4001.xlsx", 1, 1, "silicon"),
        ("wide_10_temperatures.dat", 9, 1, "silicon"),
        ("series_ihp_pn/233K.mdm", 0, -1, "silicon"),
        ("series_ihp_pn/398K.mdm", 0, -1, "silicon"),
    ],
)
def test_real_parts(name, index, sign, expected):
    curve = real_curves(name)[index]
    assert kind_of(sign * curve.voltage, sign * curve.current, curve.mean_temperature or ROOM) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("3.3 V Zener", "zener"),
        ("15 V Zener", "zener"),
        ("switching", "silicon"),
        ("small Schottky", "schottky"),
        ("GaP green LED", "led"),
    ],
)
def test_only_a_low_breakdown_of_a_plain_junction_makes_a_zener(name, expected):
    current = np.append(-np.geomspace(1e-5, 0.01, 10), np.geomspace(1e-5, 0.01, 10))
    assert kind_of(voltages(PARTS[name].card, "part", current, ROOM), current) == expected


@pytest.mark.parametrize("breakdown", ["BV=4.7 NBV=8", "BV=5.6 NBV=2.6", "BV=52 NBV=4 RS=30"])
def test_breakdown_alone_is_no_forward_diode(breakdown):
    current = np.geomspace(1e-5, 0.01, 15)
    voltage = -voltages(f".model z D(IS=1p {breakdown})", "z", -current, ROOM)
    assert breakdown_alone(voltage, current)
    assert kind_of(voltage, current) == kind_of(-voltage, -current) == "zener"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("1n4148", "silicon"),
        ("1n4007", "silicon"),
        ("1n5819", "schottky"),
        ("led", "led"),
        ("zener", "zener"),
    ],
)
def test_the_simulated_parts(name, expected):
    part, junction = CATALOGUE[name][0], np.linspace(-7, 3, 400)
    current = np.array([part.current(volts, ROOM) for volts in junction])
    safe = np.abs(current) < 0.01
    assert kind_of((junction + current * part.Rs)[safe], current[safe]) == expected


def test_a_leaky_led_at_nanoamps_is_no_breakdown():
    voltage = np.linspace(1.2, 2.3, 12)
    assert not breakdown_alone(voltage, 1e-12 * np.exp(voltage / 0.22))


def test_junctions_in_series_are_other_until_they_are_counted():
    for name, cells in (("1N4148", 3), ("1N4007", 20), ("white power LED", 12)):
        curve = PARTS[name].sweep()
        assert kind_of(cells * curve.voltage, curve.current) == "other"
        assert kind_of(cells * curve.voltage, curve.current, cells=cells) == PARTS[name].kind


def test_a_density_and_a_tiny_junction():
    voltage = np.linspace(0.2, 1.0, 30)
    for card, per_area, expected in (
        ("IS=1e-11 RS=.01", True, "silicon"),
        ("IS=3e-6 N=1.05 RS=.05", True, "schottky"),
        ("IS=2e-18 RS=40", False, "silicon"),
    ):
        current = simulate(f".model d D({card})", "d", voltage, ROOM)
        assert kind_of(voltage, current, per_area=per_area) == expected


def test_a_mistyped_reading_changes_nothing():
    curve = PARTS["1N4148"].sweep(points=9, currents=(1e-4, 0.03))
    for k in range(9):
        assert kind_of(curve.voltage, curve.current * np.where(np.arange(9) == k, 10, 1)) == "silicon"


def test_any_readings_have_a_kind_and_a_law():
    random = np.random.default_rng(0)
    for _ in range(300):
        voltage, current = random.choice([np.nan, -3, -1e-3, 0, 1e-9, 1e-3, 0.6, 5], (2, random.integers(9)))
        found = kind_of(voltage, current)
        assert found in KINDS
        assert 0 < assumed_law(found, voltage, current)["EG"] < np.inf
