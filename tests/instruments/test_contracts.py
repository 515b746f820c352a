"""One contract for each role, which every model keeps through PyVISA against its simulator."""

import re
from functools import partial

import pytest
import pyvisa

from diodebench.instruments import MODELS, check_controller, check_meter, check_source, check_thermometer
from diodebench.instruments.roles import SourceState
from diodebench.simulators import SimulatedBench
from diodebench.simulators.models import MODELS as SIMULATED
from support.instruments import PICOAMMETERS, SISTERS, UNITS, reconnect, rigged, simulated, with_model
from support.outside import need_module

ON_A_PTY = ("korad-ka3005p", "keithley-2400", "hp-34401a", "lakeshore-335")  # each frames its port otherwise


def on_each_link(role, models):
    """But for a link that the model lacks, where it would be on TCP again."""
    cases = [(model, "tcp") for model in models] + [(model, "pty") for model in models if model in ON_A_PTY]
    for model in models:
        at = "source" if model in UNITS else role
        device = SimulatedBench(link="prologix", **{at: model}).devices[at]
        cases += [(model, "serial")] * device.HAS_RS232 + [(model, "prologix")] * device.on_gpib
    return pytest.mark.parametrize(("model", "link"), cases)


def test_every_model_meets_a_simulator():
    covered = {name.partition(":")[0] for name in SIMULATED}
    assert {name for name, model in MODELS.items() if model.family != "korad"} - covered == {"manual"}


def volts_for(model):
    """For 10 to 40 mA."""
    return 0.75 if model in UNITS + SISTERS else 0.9 if model in PICOAMMETERS else 1.1


def refused_commands(bench):
    return [entry for device in bench.sim.devices.values() for entry in getattr(device, "error_queue", ())]


def keeps_the_source_contract(bench, source):
    modes, state = [], source.state
    source.state = lambda: modes.append(told := state()) or told
    check_source(source, bench.sim.clock, lambda: bench.circuit.current, ideal=True)
    assert not bench.circuit.output_on
    # The contract lets a source be unable to tell, but ours can.
    assert None not in [each.output_on for each in modes]
    assert SourceState(True, True) in modes or "scpi-supply" in bench.sim.bench_toml
    assert not refused_commands(bench)


@on_each_link("source", simulated("source"))
def test_source(model, link):
    with rigged("smu" if model in UNITS else "basic", source=model, link=link) as bench:
        keeps_the_source_contract(bench, bench.driver("source"))


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if model.family == "korad"])
def test_source_under_each_korad_name(name):
    with rigged(source="korad-ka3005p:ps" if name == "korad-ka3005ps" else "korad-ka3005p") as bench:
        keeps_the_source_contract(bench, bench.driver("source", model=name))


@pytest.mark.parametrize(
    "model",
    ["rigol-dp832", "siglent-spd3303x", "keysight-e36312a", "hp-e3631a", "keithley-2600", "keysight-b2900"],
)
def test_source_on_its_second_channel(model):
    with with_model("source", model, channel=2) as bench:
        keeps_the_source_contract(bench, bench.driver("source", channel="2"))


def keeps_the_meter_contract(bench, source, role, truth):
    def change():
        source.set_voltage(0.6)
        bench.sim.clock.sleep(source.spec.fall_time)

    check_meter(meter := bench.driver(role), truth, change)
    assert meter.read().full_scale
    assert not refused_commands(bench)


@on_each_link("ammeter", simulated("ammeter") + UNITS)
def test_ammeter(model, link):
    options = {"bench": "smu", "source": model} if model in UNITS else {"ammeter": model}
    with rigged(link=link, **options) as bench:
        keeps_the_meter_contract(
            bench, bench.power(volts_for(model)), "ammeter", lambda: bench.circuit.current
        )


@pytest.mark.parametrize("model", simulated("voltmeter") + UNITS)
def test_voltmeter(model):
    options = {"bench": "smu", "source": model} if model in UNITS else {"bench": "kelvin", "voltmeter": model}
    with rigged(**options) as bench:
        keeps_the_meter_contract(bench, bench.power(0.8), "voltmeter", lambda: bench.circuit.voltage)


@pytest.mark.parametrize(
    "model", [name for name in simulated("ammeter") if MODELS[name.split(":")[0]].identity]
)
def test_each_range_has_the_burden_that_the_circuit_shows(model):
    with rigged(ammeter=model, part="short", series_resistor=1000, lead_resistance=0) as bench:
        bench.power(1.0)
        ammeter = bench.ready("ammeter")
        for span in ammeter.spec.ranges:
            ammeter.select(span.full_scale)
            assert 1.0 / bench.circuit.current - 1000 == pytest.approx(span.resistance, rel=0.02, abs=0.005)


def _thermometers():
    for name in simulated("thermometer"):
        overrides = MODELS[name.partition(":")[0]].overrides
        for sensor in ("pt100", "pt1000", "thermistor") if "sensor" in overrides else ("pt100",):
            yield name, sensor
    for name in ("keysight-34465a", "siglent-sdm3055", "keithley-2000", "keithley-dmm6500", "owon-xdm1041"):
        yield name, "thermocouple"


@pytest.mark.parametrize(("model", "sensor"), list(_thermometers()))
@pytest.mark.parametrize("kelvin", [253.15, 350.0])
def test_thermometer(model, sensor, kelvin):
    with rigged(thermometer=model, sensor=sensor, ambient=kelvin) as bench:
        check_thermometer(thermometer := bench.driver("thermometer"), kelvin)
        bench.sim.inject("thermometer", "stuck-85" if model == "ds18b20" else "dead-sensor")
        assert thermometer.temperature() is None
        bench.sim.mend()
        assert reconnect(thermometer).temperature() == pytest.approx(kelvin, abs=thermometer.spec.accuracy)
        assert not refused_commands(bench)


@on_each_link("temperature_controller", simulated("temperature_controller"))
def test_temperature_controller(model, link):
    with rigged("thermal", temperature_controller=model, link=link) as bench:
        keeps_the_controller_contract(bench)


def keeps_the_controller_contract(bench):
    check_controller(bench.driver("temperature_controller"), bench.sim.clock, 350.0, wait=3600, within=0.1)
    assert bench.circuit.temperature == pytest.approx(350.0, abs=0.2)
    assert not bench.circuit.heater_on
    assert not refused_commands(bench)


CONTRACTS = {
    "source": lambda bench, volts: keeps_the_source_contract(bench, bench.driver("source")),
    "ammeter": lambda bench, volts: keeps_the_meter_contract(
        bench, bench.power(volts), "ammeter", lambda: bench.circuit.current
    ),
    "temperature_controller": lambda bench, volts: keeps_the_controller_contract(bench),
}
EVERY_MODEL = [(role, model) for role in CONTRACTS for model in simulated(role)]
EVERY_MODEL += [("ammeter", model) for model in UNITS]
ON_A_BUS = """
spec: "1.1"
devices: {any: {delimiter: "", eom: {GPIB INSTR: {q: "\\n", r: "\\n"}}}}
resources: {"GPIB0::9::INSTR": {device: any}}
"""


def keeps_its_contract(bench, role, model):
    CONTRACTS[role](bench, volts_for(model))


@pytest.mark.parametrize("role", ["source", "ammeter"])
@pytest.mark.parametrize("model", SISTERS)
def test_a_sister_after_its_last_user(model, role):
    with with_model(role, model) as bench:
        for name in (device := bench.sim.devices["source"]).LEFTOVERS.keys() - {"pending trigger"}:
            device.leave(name)
        keeps_its_contract(bench, role, model)


@pytest.mark.parametrize(("role", "model"), EVERY_MODEL)
def test_an_instrument_that_echoes(role, model):
    with with_model(role, model, link="serial") as bench:
        bench.sim.inject("source" if model in UNITS else role, "echo")
        keeps_its_contract(bench, role, model)


@pytest.mark.parametrize(
    ("role", "model"), [each for each in EVERY_MODEL if not re.search("korad|:ok|:local", each[1])]
)
def test_through_another_backend_that_carries_whole_messages(role, model, tmp_path):
    """pyvisa-sim is the VISA library, and our simulator gives the answers."""
    silence = need_module("pyvisa_sim.component").NoResponse

    def answer(device, message):
        reply = device.answer(message.decode().strip())
        return silence if reply is None else reply.encode("latin-1")

    (tmp_path / "bus.yaml").write_text(ON_A_BUS)
    manager = pyvisa.ResourceManager(backend := f"{tmp_path / 'bus.yaml'}@sim")
    with with_model(role, model) as bench:
        at = "source" if model in UNITS else role
        manager.visalib.devices["GPIB0::9::INSTR"]._match = partial(answer, bench.sim.devices[at])
        bench.tables[at] |= {"resource": "GPIB0::9::INSTR", "backend": backend}
        keeps_its_contract(bench, role, model)


@pytest.mark.parametrize("model", UNITS)
@pytest.mark.parametrize("four_wire", [True, False])
def test_a_unit_gives_the_voltage_it_measured_not_the_one_it_was_set_to(model, four_wire):
    with rigged("smu", source=model, four_wire=four_wire, lead_resistance=2.0) as bench:
        source = bench.power(2.0, limit=0.01)
        ammeter, voltmeter = bench.ready("ammeter"), bench.ready("voltmeter")
        assert ammeter.read().value == pytest.approx(0.01, rel=1e-3)
        before = bench.sim.clock.now()
        leads = 0 if four_wire else 0.02
        assert voltmeter.read().value == pytest.approx(bench.circuit.voltage + leads, abs=1e-4)
        assert source.state() == SourceState(True, True)
        assert bench.sim.clock.now() - before < ammeter.spec.reading_time / 6  # no second trigger
        assert source.spec.four_wire == four_wire
        assert source.set_voltage(-5) == -5
        assert ammeter.read().value == pytest.approx(bench.circuit.current, abs=1e-10)
