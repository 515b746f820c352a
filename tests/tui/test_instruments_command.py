import tomllib
from unittest import mock

import pytest
from serial.tools.list_ports_common import ListPortInfo

from diodebench.instruments import MODELS
from support.cli import diodebench
from support.instruments import rigged, serving

USB = "USB0::6833::2500::DM3R1::0::INSTR"
LAN = "TCPIP::192.0.2.7::INSTR"


@pytest.fixture(autouse=True)
def broadcast(monkeypatch):
    """Stands in for the network search, and for this computer's ports."""
    port = ListPortInfo("/dev/ttyACM0", skip_link_detection=True)
    port.description = "USB \x1b[31mVirtual [bold]COM"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    monkeypatch.setattr("diodebench.instruments.discovery.usb_resources", lambda: [USB])
    monkeypatch.setattr("pyvisa.ResourceManager.list_resources", search := mock.Mock(return_value=(LAN,)))
    return search


@pytest.fixture(autouse=True)
def simulated_time(monkeypatch):
    """Lets a test's bench lend its clock, so that pacing takes no real time."""
    return lambda rig: monkeypatch.setattr(
        "diodebench.instruments.discovery.RealClock", lambda: rig.sim.clock
    )


def test_lists_models_and_ports_without_searching_the_network(broadcast):
    result = diodebench("instruments")
    assert result.code == 0
    for text in (
        *MODELS,
        USB,
        "ASRL/dev/ttyACM0::INSTR",
        "USB Virtual [bold]COM",
        "No built-in driver has been run",
    ):
        assert text in result.out
    broadcast.assert_not_called()


def test_searches_the_network_only_behind_the_flag(broadcast):
    listing = diodebench("instruments", "--network", "--json").json
    assert [port["resource"] for port in listing["ports"]][-1] == LAN
    assert [model["name"] for model in listing["models"]] == list(MODELS)
    broadcast.assert_called_once()


@pytest.mark.parametrize(
    ("role", "model", "link"),
    [
        ("source", "korad-ka3005p", "serial"),
        ("source", "korad-ka3005p", "tcp"),
        ("source", "siglent-spd3303x", "tcp"),
        ("ammeter", "keithley-2000", "serial"),
        ("ammeter", "owon-xdm1041", "serial"),
        ("thermometer", "lakeshore-336", "tcp"),
    ],
)
def test_identifies_a_resource_and_gives_its_bench_entry(simulated_time, role, model, link):
    with rigged(link=link, **{role: model}) as rig:
        simulated_time(rig)
        resource = rig.sim.resources[role]
        result = diodebench("instruments", resource, "--timeout", "600ms")
    assert (result.code, result.err) == (0, "")
    entry = tomllib.loads(result.out.partition("\n")[2])[role]
    assert (entry["model"], entry["resource"]) == (model, resource)


def test_a_live_output_is_told_of_and_left_on(simulated_time):
    with rigged(source="rigol-dp832") as rig:
        simulated_time(rig)
        rig.sim.inject("source", "live")
        result = diodebench("instruments", rig.sim.resources["source"], "--json")
        assert rig.circuit.output_on
    assert (result.json["model"], result.json["output_on"]) == ("rigol-dp832", True)
    assert "Its output is on" in result.err


def test_an_unknown_instrument_is_pointed_to_the_generic_models():
    with serving(lambda line: "ACME,X1,0,1.0\n") as resource:
        result = diodebench("instruments", resource)
    assert (result.code, result.out) == (0, "ACME,X1,0,1.0\n")
    assert "scpi-dmm" in result.err


def test_silence_is_an_instrument_fault():
    with serving(lambda line: "") as resource:
        result = diodebench("instruments", resource, "--timeout", "20ms")
    assert result.code == 3
    assert "switched on" in result.err


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["ttyUSB9"], "COM3, /dev/ttyUSB0 or"),
        (["COM9", "--adapter", "127.0.0.1:1234"], "GPIB0::22::INSTR"),
        ([""], "Write it like"),
        (["ASRLnone::INSTR", "--serial", "fast"], "9600 8N1"),
        (["ASRLnone::INSTR", "--timeout", "0"], "like 2s"),
        (["ASRLnone::INSTR", "--network"], "not both"),
    ],
)
def test_bad_input_names_the_cure(arguments, cure):
    result = diodebench("instruments", *arguments)
    assert result.code == 2
    assert cure in result.err
