"""Settings become drivers, or a plain refusal, with no I/O."""

import math
import re
from dataclasses import fields
from pathlib import Path

import pytest

from diodebench.instruments import MODELS, Rack, RealClock, Settings, SettingsError
from diodebench.instruments.specs import Accuracy, Range
from support.instruments import ADDRESS

DOCS = Path(__file__).parents[2] / "docs" / "instruments.md"


class Untouchable:
    def through(self, channel, request, action):
        raise AssertionError(f"{request} was sent")


@pytest.fixture
def rack():
    return Rack(RealClock(), Untouchable())


@pytest.mark.parametrize(
    ("name", "role"), [(name, role) for name, model in MODELS.items() for role in model.roles]
)
def test_every_model_is_built_from_its_example(rack, name, role):
    sensor = "pt100" if role == "thermometer" and "sensor" in MODELS[name].overrides else None
    spec = getattr(rack, role)(Settings(name, MODELS[name].example, sensor=sensor)).spec
    scales = [span.full_scale for span in getattr(spec, "ranges", ())]
    assert scales == sorted(set(scales))


@pytest.mark.parametrize(
    ("role", "model", "overrides", "message"),
    [
        ("ammeter", "34461a", {}, "Did you mean keysight-34461a"),
        ("ammeter", "rigol-dp832", {}, "cannot be the ammeter. These can: hp-34401a"),
        ("source", "rigol-dp832", {"resource": ""}, "needs a resource, such as"),
        ("source", "rigol-dp832", {"resource": "ttyACM0"}, "COM3, /dev/ttyUSB0 or"),
        ("source", "rigol-dp832", {"adapter": "127.0.0.1:1234"}, 'resource = "GPIB0::22::INSTR"'),
        ("source", "rigol-dp832", {"resource": "GPIB0::5::INSTR", "adapter": "here"}, "adapter's own port"),
        ("source", "rigol-dp832", {"resource": "PRLGX-TCPIP::127.0.0.1::INTFC"}, "adapter's own port"),
        ("source", "rigol-dp832", {"opening_commands": ("*OPC?",)}, "no queries"),
        ("source", "rigol-dp832", {"closing_commands": ("A\nB",)}, "one command to an entry"),
        ("source", "rigol-dp832", {"closing_commands": "SYST:LOC"}, "is a list"),
        ("source", "manual", {"opening_commands": ("SYST:REM",)}, "has no setting opening_commands"),
        ("source", "rigol-dp832", {"resource": "TCPIP::127.0.0.1::99999::SOCKET"}, "not a VISA address"),
        ("source", "rigol-dp832", {"channel": "4"}, "Choose from 1, 2, 3"),
        ("source", "scpi-supply", {"channel": "A"}, "no channel 'A'"),
        ("source", "rigol-dp832", {"burden": 1.0}, "has no setting burden"),
        ("source", "korad-ka3005p", {"four_wire": True}, "has no setting four_wire"),
        ("source", "korad-ka3005p", {"voltage_step": 0.001}, "steps of 0.01 V"),
        ("source", "rigol-dp832", {"serial": "fast"}, 'like "9600 8N1"'),
        ("source", "rigol-dp832", {"write_termination": "LF"}, "Cannot end a message"),
        ("source", "rigol-dp832", {"timeout": 0}, "more than zero"),
        ("source", "rigol-dp832", {"pacing": math.nan}, "zero or more"),
        ("source", "keithley-2400", {"nplc": 100}, "between 0.01 and 10"),
        ("ammeter", "hp-34401a", {"nplc": 5}, "Choose from 0.02, 0.2, 1, 10, 100"),
        ("ammeter", "owon-xdm1041", {"nplc": 1}, "has no setting nplc"),
        ("ammeter", "hp-34401a", {"ranges": (Range(0.05),)}, "no range 0.05"),
        ("ammeter", "scpi-dmm", {"ranges": (Range(0.0),)}, "more than zero"),
        ("thermometer", "hp-34401a", {}, 'needs sensor = "pt100"'),
        ("thermometer", "hp-34401a", {"sensor": "thermistor"}, "needs r25 and beta"),
        ("thermometer", "hp-34401a", {"sensor": "pt100", "beta": 3950}, "describe a thermistor"),
        ("thermometer", "keysight-34461a", {"sensor": "thermocouple"}, "cannot read a thermocouple"),
        ("thermometer", "owon-xdm1041", {"sensor": "pt100", "four_wire": True}, "Remove four_wire"),
        ("thermometer", "lakeshore-335", {"channel": "C"}, "Choose from A, B."),
        ("temperature_controller", "lakeshore-336", {"heater_range": 4}, "Give 1 (low)"),
    ],
)
def test_wrong_settings_name_the_cure(rack, role, model, overrides, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        getattr(rack, role)(Settings(model, **{"resource": ADDRESS} | overrides))


def test_one_meter_cannot_play_two_roles(rack):
    rack.ammeter(Settings("hp-34401a", ADDRESS))
    with pytest.raises(SettingsError, match="both at"):
        rack.voltmeter(Settings("hp-34401a", ADDRESS))


@pytest.mark.parametrize(
    ("model", "first", "second"),
    [
        ("lakeshore-336", "temperature_controller", "thermometer"),
        ("keithley-6487", "source", "ammeter"),
        ("hp-34401a", "ammeter", "voltmeter"),
    ],
)
def test_one_address_behind_two_adapters_is_not_taken_for_one_instrument(rack, model, first, second):
    getattr(rack, first)(Settings(model, "GPIB0::12::INSTR", adapter="COM3"))
    with pytest.raises(SettingsError, match="its own number"):
        getattr(rack, second)(Settings(model, "GPIB0::12::INSTR", adapter="COM4"))
    assert getattr(rack, second)(Settings(model, "GPIB1::12::INSTR", adapter="COM4")).spec


def test_a_unit_named_twice_is_one_instrument(rack):
    source = rack.source(Settings("keithley-2450", ADDRESS, four_wire=True))
    assert rack.ammeter(Settings("keithley-2450", ADDRESS)) is source.ammeter
    with pytest.raises(SettingsError, match="has no setting burden"):
        rack.ammeter(Settings("keithley-2450", ADDRESS, burden=1.0))


def test_a_unit_that_is_not_the_source_is_refused_as_a_meter(rack):
    rack.source(Settings("korad-ka3005p", "ASRL1::INSTR"))
    with pytest.raises(SettingsError, match="only what it sources"):
        rack.ammeter(Settings("keithley-2400", ADDRESS))


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        ("korad-ka3005p", (30, 0.5)),
        ("scpi-supply", (60, 0.5)),
        ("manual", (60, 0.5)),
        ("keithley-2400", (60, 0.105)),
    ],
)
def test_overrides_raise_only_limits_that_are_a_guess(rack, model, limits):
    spec = rack.source(Settings(model, ADDRESS, max_voltage=60, max_current=0.5, settle_time=1)).spec
    assert (spec.max_voltage, spec.max_current) == limits
    assert spec.rise_time == spec.fall_time == 1


def test_a_range_takes_its_own_overrides_then_the_meters_then_the_models(rack):
    ranges = (Range(0.1), Range(0.01, Accuracy(0.01), resistance=7.0))
    spec = rack.ammeter(Settings("hp-34401a", ADDRESS, ranges=ranges, burden=6.0, fuse=0.25)).spec
    assert [(span.full_scale, span.resistance, span.accuracy.gain, span.reach) for span in spec.ranges] == [
        (0.01, 7.0, 0.01, 1.2),
        (0.1, 6.0, 0.0005, 1.2),
    ]
    assert spec.fuse == 0.25


def test_a_meter_with_no_ranges_still_takes_a_burden_and_an_accuracy(rack):
    spec = rack.ammeter(Settings("scpi-dmm", ADDRESS, burden=0.0, accuracy=Accuracy(0.01))).spec
    assert (spec.autoranges, spec.resistance, spec.accuracy) == (True, 0.0, Accuracy(0.01))


def test_the_manual_has_every_model_with_what_checked_it_and_every_override():
    text = DOCS.read_text(encoding="utf-8")
    for name, model in MODELS.items():
        row = next(line for line in text.splitlines() if line.startswith("|") and f"`{name}`" in line)
        assert model.checked_by in row
    assert [field.name for field in fields(Settings) if f"`{field.name}`" not in text] == []
