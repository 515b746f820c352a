"""A driver from another package, as docs/drivers.md shows it, is known wherever ours are."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from diodebench.instruments import (
    MODELS,
    ContractBroken,
    Rack,
    Reading,
    Settings,
    SettingsError,
    check_meter,
    check_source,
    known_to_new_process,
    plugin_problems,
)
from diodebench.instruments.catalogue import BUILT_IN, Catalogue
from diodebench.simulators import SimulatedBench, VirtualClock
from support.benches import GENERIC
from support.instruments import ADDRESS, rigged
from support.plugins import DRIVER, ITS_TEST, install, install_the_manuals

RENAMED = "from dataclasses import replace\nfrom diodebench.instruments import MODELS as ALL\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder of packages that holds the manual's, and a catalogue that has not looked there yet."""
    install_the_manuals(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for attribute, value in vars(Catalogue(BUILT_IN)).items():
        monkeypatch.setattr(MODELS, attribute, value)
    yield tmp_path
    for module in tmp_path.glob("*.py"):
        sys.modules.pop(module.stem, None)


@pytest.fixture
def installed(site, monkeypatch):
    """New processes find that folder too."""
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    return site


def test_the_manuals_package_passes_the_manuals_test(site):
    exec(ITS_TEST, names := {})
    names["test_the_contract"]()
    assert MODELS["acme-ps20"].checked_by == "its package, diodebench-acme"
    assert plugin_problems() == []


def test_a_bench_of_built_in_models_imports_no_plugin(site):
    with rigged(**GENERIC) as bench:
        bench.power(0.6)
    assert known_to_new_process("scpi-supply")
    assert "diodebench_acme" not in sys.modules
    assert "acme-ps20" in list(MODELS)


@pytest.mark.parametrize(
    ("code", "entry", "cause"),
    [
        ("import no_such_library", None, "No module named 'no_such_library'"),
        ("raise SystemExit(3)", None, "SystemExit: 3"),
        ("print('hello')", None, "has no attribute 'MODELS'"),
        ("MODELS = 5", None, "not iterable"),
        ("MODELS = ['acme']", None, "'acme', which is not a diodebench.instruments.Model"),
        (RENAMED + "MODELS = [replace(ALL['manual'], name='a', roles='source')]", None, "must be a tuple"),
        (RENAMED + "MODELS = [replace(ALL['manual'], name='a', identity='(')]", None, "unterminated"),
        (RENAMED + "MODELS = [replace(ALL['manual'], name='hp-34401a')]", None, "hp-34401a, but that name"),
        (RENAMED + "ALL['hp-34401a'] = ALL['manual']; MODELS = []", None, "hp-34401a, but that name"),
        ("", "no equals sign", "could not be loaded"),
    ],
)
def test_a_broken_plugin_is_named_and_the_rest_work(site, caplog, capsys, code, entry, cause):
    install(site, "a-broken-one", code, entry)
    assert MODELS["acme-ps20"].title == "Acme PS20"
    assert MODELS["hp-34401a"] is BUILT_IN["hp-34401a"]
    (problem,) = plugin_problems()
    assert "a-broken-one" in problem
    assert cause in problem
    assert caplog.messages == [problem]
    assert capsys.readouterr().out == ""
    with pytest.raises(SettingsError, match=r"no model 'a'.*a-broken-one"):
        Rack(VirtualClock()).source(Settings("a", ADDRESS))


def test_of_two_plugins_with_one_name_the_first_keeps_it(site):
    install(site, "later", DRIVER.replace("Acme PS20", "Another"))
    assert MODELS["acme-ps20"].title == "Acme PS20"
    assert "later" in plugin_problems()[0]


def test_a_plugin_may_drive_an_instrument_that_we_know(site):
    install(site, "mine", RENAMED + "MODELS = [replace(ALL['rigol-dp832'], name='my-dp832')]")
    with rigged(source="rigol-dp832") as bench:
        assert "DP832" in bench.driver("source", model="my-dp832").connect()


def test_what_only_this_process_knows_is_told_apart(site):
    assert not known_to_new_process("acme-ps20")  # its folder is only on this process's path
    MODELS["mine"] = replace(MODELS["scpi-supply"], name="mine")
    MODELS["rigol-dp832"] = replace(MODELS["rigol-dp832"], title="Altered")
    assert not any(map(known_to_new_process, ["mine", "rigol-dp832", "nonesuch"]))


def test_the_commands_know_an_installed_driver(installed):
    def run(*arguments):
        command = [sys.executable, "-m", "diodebench.tui", *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=60)

    install(installed, "a-broken-one", "print('hello'); 1 / 0")
    assert known_to_new_process("acme-ps20")
    listed = run("instruments", "--json")
    assert json.loads(listed.stdout)["models"][-1]["name"] == "acme-ps20"
    assert "a-broken-one (a_broken_one:MODELS) could not be loaded: ZeroDivisionError" in listed.stderr
    with SimulatedBench(timing=False, **GENERIC) as sim:
        (bench := installed / "bench.toml").write_text(sim.bench_toml.replace("scpi-supply", "acme-ps20"))
        sim.inject("source", "live")
        assert sim.circuit.output_on
        run("off", "--bench", str(bench))
        assert not sim.circuit.output_on


@pytest.mark.parametrize(
    ("method", "fault", "complaint"),
    [
        ("set_current_limit", lambda amps: amps, "held to 0.02 A"),
        ("set_voltage", lambda volts: volts, "must be refused"),
        ("off_blind", lambda: None, "off_blind"),
    ],
)
def test_the_contract_catches_a_wrong_source_and_leaves_it_off(method, fault, complaint):
    with rigged(**GENERIC) as bench:
        setattr(source := bench.driver("source"), method, fault)
        with pytest.raises(ContractBroken, match=complaint):
            check_source(source, bench.sim.clock, lambda: bench.circuit.current)
        assert not bench.circuit.output_on


def test_the_contract_catches_an_overload_given_as_a_value():
    with rigged() as bench:
        bench.power(1.0)
        read = (meter := bench.driver("ammeter")).read
        meter.read = lambda: Reading((shown := read()).value or 9.9e37, shown.full_scale)
        with pytest.raises(ContractBroken, match="an overload reads as None"):
            check_meter(meter, lambda: bench.circuit.current)
