"""A check passes a sound bench, names what is wrong with a faulty one, and harms nothing."""

import json
from dataclasses import replace

import pytest

from diodebench.acquisition import Bench, check_bench, parse_bench, suggest_resistor
from diodebench.acquisition.checking.privacy import without_private
from diodebench.acquisition.safety.guardian import Guardian
from diodebench.acquisition.safety.locks import claim_instruments
from diodebench.extraction.errors import InputError
from diodebench.instruments import InstrumentError
from diodebench.simulators import FOR_GOOD, Resistor
from support.benches import GENERIC, simulated
from support.check_files import replay_check
from support.system import WINDOWS

KILOHM = Resistor(1000.0)


@pytest.fixture
def check(tmp_path):
    """Checks an open bench. Whatever comes of that, the part is unharmed and the file replays."""

    def run(opened, guardian=None, session=None, **options):
        session = replace(session or opened.session(), guardian_timeout=guardian)
        found = check_bench(opened.bench, session, **{"tolerance": 0.01} | options)
        circuit = opened.simulator.circuit
        assert circuit.peak_current <= 0.0101
        assert circuit.peak_voltage < 3.1
        assert not circuit.output_on or "STILL BE ON" in found.summary
        found.save(tmp_path / "check.json")
        assert replay_check(tmp_path / "check.json")
        return found

    return run


def items(found, state):
    return {item.title: item.detail for item in found.items if item.state == state}


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("basic", {}),
        ("kelvin", {"source": "rigol-dp832", "ammeter": "hp-34401a", "link": "serial"}),
        ("shunt", {}),
        ("smu", {}),
        ("smu", {"source": "keithley-2450", "four_wire": False}),
        ("thermal", {}),
        ("basic", GENERIC),
    ],
)
def test_a_sound_bench_passes(check, name, models):
    with simulated(name, KILOHM, **models) as opened:
        found = check(opened)
        assert not opened.simulator.circuit.heater_on
    assert found.passed, found.failures
    assert {"Resistor: value", "Resistor: other ranges", "Source: off, read back"} <= items(
        found, "passed"
    ).keys()
    assert ("Source: off, by the meter" in items(found, "passed")) == (name != "smu")
    assert "Guardian: switches off" in items(found, "not tried")


@pytest.mark.parametrize(
    ("name", "part", "words"),
    [
        ("basic", "1n4148", "a diode"),
        ("basic", "short", "a short"),
        ("kelvin", "open", "No current"),
        ("shunt", "led", "a diode"),
        ("smu", "1n5819", "a diode"),
        ("smu", "short", "a short"),
    ],
)
def test_something_else_in_the_clips_is_named(check, name, part, words):
    with simulated(name, part) as opened:
        found = check(opened)
    assert [item.title for item in found.failures] == ["Resistor: in the clips"]
    assert words in found.failures[0].detail
    assert "Source: off, read back" in items(found, "passed")


@pytest.mark.parametrize(("ohms", "shown"), [(100, "100"), (1100, "1.1"), (47e3, "47")])
def test_a_wrong_resistor_is_measured(check, ohms, shown):
    with simulated("smu", Resistor(ohms), ideal=True) as opened:
        assert f"It measures {shown} " in items(check(opened), "failed")["Resistor: value"]


def misreading(meter, factor, on=lambda: True):
    report = meter.report
    meter.report = lambda value: report(value * (factor if on() else 1))


@pytest.mark.parametrize("factor", [0.1, 1.1, 10])
def test_a_meter_with_a_wrong_scale(check, factor):
    with simulated("basic", KILOHM) as opened:
        misreading(opened.simulator.devices["ammeter"], factor)
        assert "wrong scale" in check(opened).failures[0].detail


def test_one_wrong_range_is_named(check):
    with simulated("basic", KILOHM) as opened:
        meter = opened.simulator.devices["ammeter"]
        misreading(meter, 0.8, lambda: meter.scale.range.full_scale == 0.1)
        assert "the range 100 mA" in " ".join(items(check(opened), "failed").values())


def test_a_wrong_voltmeter_is_told_from_a_wrong_resistor(check):
    with simulated("kelvin", KILOHM) as opened:
        misreading(opened.simulator.devices["voltmeter"], 0.5)
        assert items(check(opened), "failed").keys() == {"Resistor: value", "Resistor: voltage"}


@pytest.mark.parametrize(
    ("faults", "failed"),
    [
        (["off-ignored"], "Source: off, read back"),
        (["live", "off-ignored"], "Source: off to begin with"),
        (["no-output-query", "off-ignored"], "Source: off, by the meter"),
    ],
)
def test_a_stuck_output(check, faults, failed):
    with simulated("basic", KILOHM, timeout=0.2, **GENERIC) as opened:
        for fault in faults:
            opened.simulator.inject("source", fault)
        found = check(opened)
        opened.simulator.clock.sleep(5)
        assert abs(opened.simulator.circuit.current) < 5e-5  # it was set to 0 V instead
    assert "STAYED ON" in items(found, "failed")[failed]
    assert "STAYED ON" in found.summary
    assert "Ammeter: each range" in items(found, "passed")


def test_an_output_that_only_says_off(check):
    with simulated("basic", KILOHM) as opened:
        circuit = opened.simulator.circuit
        drive, was_on = circuit.drive, []

        def welded(output, delay=0.0):
            was_on.append(output.on)
            drive(replace(output, on=any(was_on)), delay)

        circuit.drive = welded
        found = check(opened)
    assert items(found, "failed").keys() == {"Source: off, by the meter"}
    assert "STAYED ON" in found.summary


def test_a_supply_that_cannot_say_is_watched_by_the_meter(check, monkeypatch):
    if not WINDOWS:  # all of this is waited, since the guardian cannot see the output go off
        monkeypatch.setattr("diodebench.acquisition.checking.switching_off._TO_BEGIN", 1.5)
    with simulated("basic", KILOHM, timeout=0.2, in_step=False, **GENERIC) as opened:
        opened.simulator.inject("source", "no-output-query")
        found = check(opened, guardian=20)
    assert found.passed, found.failures
    assert "does not say" in items(found, "not tried")["Source: off, read back"]
    assert {"Source: off, by the meter", "Guardian: switches off"} <= items(found, "passed").keys()
    assert found.summary.endswith("off, as the current shows.")


@pytest.mark.parametrize("role", ["source", "ammeter", "voltmeter", "temperature_controller"])
def test_a_dead_instrument_hides_no_other(check, role):
    with simulated("thermal", KILOHM, timeout=0.2) as opened:
        opened.simulator.inject(role, "unplugged", times=FOR_GOOD)
        found = check(opened)
    assert [(item.subject, item.what) for item in found.failures] == [(role, "identity")]
    assert sum(title.endswith("identity") for title in items(found, "passed")) == 3
    assert ("Resistor: value" in items(found, "passed")) == (role not in ("source", "ammeter"))


def test_a_dead_thermometer_and_a_live_heater(check):
    with simulated("thermal", KILOHM, thermometer="ds18b20") as opened:
        opened.simulator.inject("thermometer", "stuck-85")
        opened.simulator.inject("temperature_controller", "live")
        found = check(opened)
        assert not opened.simulator.circuit.heater_on
    assert items(found, "failed").keys() == {"Thermometer: temperature"}


def test_the_guardian_switches_off_from_its_own_process(check):
    with simulated("thermal", KILOHM, link="serial", in_step=False) as opened:
        found = check(opened, guardian=20)
    assert found.passed, found.failures
    assert {"Guardian: switches off", "Guardian: reaches the heater"} <= items(found, "passed").keys()


def test_a_guardian_that_does_nothing_fails(check, monkeypatch):
    monkeypatch.setattr(Guardian, "hurry", lambda self: None)
    monkeypatch.setattr("diodebench.acquisition.checking.switching_off._TO_BEGIN", 0.1)
    with simulated("smu", KILOHM, in_step=False) as opened:
        found = check(opened, guardian=20)
        assert not opened.simulator.circuit.output_on
    assert items(found, "failed").keys() == {"Guardian: switches off"}


def test_a_stop_ends_off_and_keeps_what_was_found(check):
    with simulated("basic", KILOHM) as opened:
        session = opened.session()
        found = check(
            opened, session=session, on_item=lambda item: item.what == "value" and session.control.stop()
        )
    assert found.stopped
    assert not found.passed
    assert not found.failures
    assert items(found, "not tried")["Source: off, read back"] == "The check was stopped."


def test_a_manual_meter_is_read_by_the_owner(check):
    class Owner:
        def number(self, text, unit):
            opened.simulator.clock.sleep(3)
            return opened.simulator.circuit.current

    with simulated("basic", KILOHM) as opened:
        opened = replace(opened, bench=opened.bench.but(ammeter={"model": "manual"}))
        with pytest.raises(InputError, match="needs a person"):
            check(opened, session=replace(opened.session(), operator=None))
        found = check(opened, session=replace(opened.session(), operator=Owner()))
    assert found.passed
    assert "Source: off, by the meter" in items(found, "passed")


def test_what_is_refused():
    with simulated("smu", KILOHM) as opened:
        with pytest.raises(InputError, match="between 100 Ω and 10 MΩ"):
            check_bench(opened.bench, opened.session(), resistor=1)
        with (
            claim_instruments([opened.bench.source.resource]),
            pytest.raises(InstrumentError, match="Another"),
        ):
            check_bench(opened.bench, opened.session())
        assert opened.simulator.circuit.peak_current == 0


def test_the_suggestion_suits_the_wiring():
    with simulated("basic") as opened:
        assert suggest_resistor(opened.bench) == 1e3
        assert suggest_resistor(opened.bench.but(wiring={"series_resistor": "2.2k"})) == 1e4


def test_the_file_of_a_real_check_tells_nothing(check, tmp_path, monkeypatch):
    monkeypatch.setattr("getpass.getuser", lambda: "mcurie")
    with simulated("thermal", KILOHM, thermometer="ds18b20", timeout=0.2) as opened:
        simulator = opened.simulator
        simulator.devices["ammeter"].identity = "Keysight Technologies,34461A,MY5TELLING,A.03.01"
        simulator.inject("voltmeter", "unplugged", times=FOR_GOOD)
        missing = {"model": "ds18b20", "resource": str(tmp_path / "mcurie" / "radium lab" / "w1_slave")}
        text = opened.bench.but(thermometer=missing).to_toml()
        found = check(replace(opened, bench=parse_bench(text, str(tmp_path / "bench.toml"))))
        ports = [each.split("::")[2] for each in simulator.resources.values() if "::" in each]
        serials = [device.serial_number for device in simulator.devices.values()]
    assert "MY5TELLING" in str(found.items)
    assert "radium" in str(found.items)
    saved = (tmp_path / "check.json").read_text(encoding="utf-8")
    for secret in ("TELLING", "mcurie", "radium", "127.0.0.1", tmp_path.name, *serials):
        assert secret not in saved
    assert not any(f"::{port}::" in saved for port in ports)
    assert "Keysight Technologies,34461A,REMOVED,A.03.01" in saved


@pytest.mark.parametrize(
    ("text", "secret"),
    [
        ("Cannot talk to TCPIP::Lab7.uni.example::5555::SOCKET", "uni"),
        ("getaddrinfo failed for 'lab7.uni.example', port 5555", "lab7"),
        ("no route to 10.20.30.40.", "10.20"),
        ("via fe80::1ff:fe23:4567:890a", "fe23"),
        ("00:1B:44:11:3A:B7", "3A"),
        ("could not open port 'COM17'", "17"),
        (r"C:\Users\Marie Curie\visa32.dll is missing", "Curie"),
        (r"'C:\\Users\\Marie Curie\\visa32.dll'", "Curie"),
        (r"\\server7\share\x", "server7"),
        ("/Users/Marie Curie/lib/visa.so: no such file", "Curie"),
        ("/dev/serial/by-id/usb-Nuvoton_A02014090305-if00", "A0201"),
        ("no USB device with the serial number US7TELL", "7TELL"),
        ("it sent 'MY5TELL' unasked", "MY5"),
        ("it sent 'ELLING,A.03' unasked", "ELLING"),
        ("KORAD KA3005P V5.8 SN:03379314", "0337"),
        ("ACME,PS1,42,1.42", ",42,"),
        ("DS18B20 28-0316a2795aff", "0316"),
        ("locked by MCurie on radium-pc", "Curie"),
        ("locked by MCurie on radium-pc", "radium"),
    ],
)
def test_what_is_private_goes_wherever_it_stands(monkeypatch, text, secret):
    monkeypatch.setattr("getpass.getuser", lambda: "mcurie")
    monkeypatch.setattr("platform.node", lambda: "radium-pc.uni.example")
    bench = Bench(  # never connected to
        source={"model": "scpi-supply", "resource": "lab7.uni.example:5555"},
        ammeter={"model": "scpi-dmm", "resource": "USB0::0x2A8D::0x1301::US7TELL::INSTR"},
    )
    kept = ["+1.03379314E-03", "1.42", '-113,"Undefined header"', "CONF:CURR:DC 0.01", "00.01.01.00.02"]
    identities = ["Keysight,34461A,MY5TELLING,A.03", "ACME,PS1,42,1.42", "KORAD KA3005P V5.8 SN:03379314"]
    clean = without_private({"deep": [{"reply": text}], "kept": kept}, bench, identities)
    assert secret.lower() not in json.dumps(clean["deep"]).lower()
    assert clean["kept"] == kept
