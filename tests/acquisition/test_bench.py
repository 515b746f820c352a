import pytest

from diodebench.acquisition import (
    PRESETS,
    Sweep,
    check_plan,
    load_bench,
    load_plan,
    parse_bench,
    save_bench,
    save_plan,
)
from diodebench.extraction import InputError

BENCH = """
[source]
model = "rigol-dp832"
resource = "TCPIP::127.0.0.1::1::SOCKET"
[ammeter]
model = "keysight-34461a"
resource = "TCPIP::127.0.0.1::2::SOCKET"
[wiring]
series_resistor = "47 Ω"
lead_resistance = "300mohm"
[ambient]
temperature = "19 °C"
"""
PLAN = """
bench = "bench.toml"
[[step]]
name = "Dµ"
current = "1 µA:20mA"
times = 3
every = "10 min"
[[step]]
volts = [0.6, "700 mV", "0.8:1:0.1"]
max_current = "50 mA"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_bench_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "b.toml").write_bytes(BENCH.replace("\n", newline).encode(encoding))
    bench = load_bench(tmp_path / "b.toml")
    assert (bench.wiring.series_resistor, bench.wiring.lead_resistance) == (47, 0.3)
    assert bench.ambient.temperature == 292.15
    assert bench.kind == "series"


def test_a_saved_bench_is_readable_and_comes_back_the_same(tmp_path):
    bench = parse_bench(BENCH)
    save_bench(bench, tmp_path / "b.toml")
    assert 'series_resistor = "47 ohm"' in (tmp_path / "b.toml").read_text()
    assert load_bench(tmp_path / "b.toml").model_dump() == bench.model_dump()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rigol-dp832", "rigol-dp823", "source: There is no model 'rigol-dp823'. Did you mean 'rigol-dp832'"),
        ("rigol-dp832", "KA3005P", "Did you mean 'korad-ka3005p'"),
        ("::2::", "::1::", "both at"),
        ("[ammeter]", "[ameter]", "Did you mean 'ammeter'"),
        ("lead_resistance", "lead_resistence", "wiring: There is no key .* Did you mean 'lead_resistance'"),
        ('"19 °C"', "19", "ambient: temperature: .* has no unit. Write 19C or 19K"),
        ('"47 Ω"', '"47 V"', "series_resistor: Cannot read '47 V'"),
        ('"47 Ω"', '"-47 Ω"', "series_resistor: It should be greater than or equal to 0"),
        ('"47 Ω"', "47 ohm", "not valid TOML.*line 9.*quotes"),
        ('model = "rigol-dp832"', "", "source: model is missing"),
        ("[source]", "format = 2\n[source]", "format 2.*Upgrade"),
        ("[wiring]", '[wiring]\nshunt = "10 ohm"', "shunt is read by a .voltmeter."),
        ("[wiring]", 'accuracy = "1 % + 3 V"\n[wiring]', "ammeter: Cannot read"),
    ],
)
def test_a_wrong_bench_names_the_cause_and_the_cure(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_bench(BENCH.replace(old, new))


def test_overrides_reach_the_driver_in_si_units():
    extra = (
        'accuracy = "1.5 % + 30 uA"\nranges = [{full_scale = "400mA", burden = 1}, {full_scale = "40mA"}]\n'
    )
    settings = parse_bench(BENCH.replace("[wiring]", extra + "[wiring]")).settings("ammeter")
    assert (settings.accuracy.gain, settings.accuracy.offset) == (0.015, 3e-5)
    assert [(each.full_scale, each.resistance) for each in settings.ranges] == [(0.04, None), (0.4, 1)]


@pytest.mark.parametrize(
    ("text", "volts"),
    [
        ("0.6,0.7,1", (0.6, 0.7, 1)),
        ("0:0.3:0.1", (0, 0.1, 0.2, 0.3)),
        ("0:0.25:100mV", (0, 0.1, 0.2, 0.25)),
        ("1:-1:1", (1, 0, -1)),
        ("0.5, 1:2:1", (0.5, 1, 2)),
    ],
)
def test_voltages(text, volts):
    assert Sweep(volts=text).volts == volts


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"volts": ""},
        {"volts": "0:1"},
        {"volts": "0:1:0"},
        {"volts": "0:1:1e-9"},
        {"volts": "nan"},
        {"volts": None, "current": {}},
        {"volts": "1", "current": "1uA:1mA"},
        {"current": "1mA:1uA"},
        {"current": "0:1mA"},
        {"current": "1uA:1mA", "max_current": 0},
        {"current": "1uA:1mA", "max_current": True},
        {"current": "1uA:1mA", "max_current": 20},
        {"current": "1uA:20"},
        {"volts": "0.4:1:10"},
        {"volts": "1", "reverse": "5V"},
        {"volts": "1", "model": "shokley"},
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(settings):
    with pytest.raises(InputError):
        Sweep(**settings)


def test_a_preset_is_a_start_that_any_option_overrides():
    assert Sweep(preset="LED", max_current="5mA") == PRESETS["led"].but(max_current=0.005)
    assert Sweep(preset="zener", volts="1").max_power == 0.2


def test_a_plan_comes_to_named_curves_and_saves_as_it_was(tmp_path):
    (tmp_path / "p.toml").write_bytes(PLAN.encode("cp1252"))
    plan = load_plan(tmp_path / "p.toml")
    assert plan.bench == str(tmp_path / "bench.toml")
    assert [job.name for job in plan.jobs()] == ["Dµ #1", "Dµ #2", "Dµ #3", "diode"]
    assert plan.step[1].volts == (0.6, 0.7, 0.8, 0.9, 1)
    save_plan(plan, tmp_path / "again.toml")
    assert load_plan(tmp_path / "again.toml") == plan
    assert 1200 < check_plan(parse_bench(BENCH), plan).seconds < 1500


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('volts = "40"', "supply gives at most"),
        ('current = "1mA:5A"', "at most"),
        ('volts = "1"\ntemperatures = ["50C"]', "needs a .temperature_controller."),
        ('volts = "1"\nevery = "1h"', "Say how many with times"),
        ('volts = "1"\nmax_curent = "1mA"', "step 1: .*Did you mean 'max_current'"),
    ],
)
def test_a_plan_is_checked_against_the_bench(tmp_path, settings, message):
    (tmp_path / "p.toml").write_text(f"[[step]]\n{settings}\n")
    with pytest.raises(InputError, match=message):
        check_plan(parse_bench(BENCH), load_plan(tmp_path / "p.toml"))
