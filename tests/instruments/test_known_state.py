"""Whatever the last user left, no reading is wrong and no limit is passed; and the panel is handed back."""

import pytest

from diodebench.instruments import InstrumentError, LinkError, identify
from diodebench.instruments.switching import hand_back
from support.instruments import UNITS, reconnect, rigged, scripted, simulated, with_model

QUICK = {"timeout": 0.1}
TWO_CHANNELS = ["rigol-dp832", "keysight-e36312a", "hp-e3631a", "keithley-2600", "keysight-b2900"]


def models(role):
    return [name for name in simulated(role) if ":" not in name and name != "ds18b20"]


def set_up(bench, role):
    """With a short time-out only where it will be met: a loaded machine may trip it by itself."""
    driver = bench.driver(role, **QUICK if getattr(bench.sim.devices[role], "waiting", False) else {})
    for _ in range(4):
        try:
            return reconnect(driver)
        except LinkError:
            continue
    return reconnect(driver)


def leave_everything(device):
    for name in device.LEFTOVERS:
        device.leave(name)


def without_reset(device):
    obey = device.obey
    device.obey = lambda message: None if message == "*RST" or message.endswith(".reset()") else obey(message)


@pytest.mark.parametrize("resets", [True, False])
@pytest.mark.parametrize(
    ("model", "channel"),
    [(model, 1) for model in models("source")] + [(model, 2) for model in TWO_CHANNELS],
)
def test_a_source_gives_what_it_is_told(model, channel, resets):
    with with_model("source", model, channel=channel, series_resistor=12) as bench:
        device, circuit = bench.sim.devices["source"], bench.circuit
        leave_everything(device)
        if not resets and hasattr(device, "obey"):
            without_reset(device)
        source = set_up(bench, "source")
        assert circuit.peak_voltage == 0
        source.set_current_limit(0.01)
        source.set_voltage(0.7)
        source.set_output(True)
        bench.sim.clock.sleep(2)
        assert circuit.point().source_voltage == pytest.approx(0.7, abs=1e-3)
        assert 1e-3 < circuit.peak_current < 0.01
        if model in UNITS:
            source.ammeter.read()
            source.set_voltage(0.5)
            before = bench.sim.clock.now()
            assert source.ammeter.read().value == pytest.approx(circuit.current, rel=1e-4)
            assert source.voltmeter.read().value == pytest.approx(circuit.voltage, rel=1e-4)
            assert bench.sim.clock.now() - before < 1
        assert circuit.output_on
        assert not getattr(device, "error_queue", ())


@pytest.mark.parametrize("resets", [True, False])
@pytest.mark.parametrize(
    ("role", "model"),
    [
        (role, model)
        for role in ("ammeter", "voltmeter", "thermometer")
        for model in models("ammeter")
        if model in models(role)
    ],
)
def test_a_meter_reads_true(model, role, resets):
    with with_model(role, model) as bench:
        leave_everything(device := bench.sim.devices[role])
        if not resets:
            without_reset(device)
        meter, source = set_up(bench, role), bench.power(0.9)
        read = meter.temperature if role == "thermometer" else lambda: meter.read().value
        read()
        source.set_voltage(0.5)
        bench.sim.clock.sleep(2)
        value, circuit = read(), bench.circuit
        truth = {"ammeter": circuit.current, "voltmeter": circuit.voltage, "thermometer": circuit.temperature}
        assert value == pytest.approx(truth[role], rel=1e-3)


@pytest.mark.parametrize("model", models("temperature_controller"))
def test_a_controller_holds_its_setpoint(model):
    with with_model("temperature_controller", model) as bench:
        leave_everything(bench.sim.devices["temperature_controller"])
        controller = bench.ready("temperature_controller")
        controller.set_temperature(330.0)
        controller.set_heater(True)
        bench.sim.clock.sleep(600)
        assert bench.circuit.temperature == pytest.approx(330.0, abs=0.1)


@pytest.mark.parametrize("link", ["serial", "prologix"])
@pytest.mark.parametrize(("role", "model"), [("source", "keithley-2400"), ("ammeter", "keithley-2000")])
def test_an_instrument_that_waits_for_a_trigger_is_freed(role, model, link):
    with with_model(role, model, link=link) as bench:
        bench.sim.devices[role].leave("pending trigger")
        assert "KEITHLEY" in set_up(bench, role).connect()


@pytest.mark.parametrize("model", models("source"))
@pytest.mark.parametrize("on", [True, False])
def test_reconnecting_changes_nothing_at_the_output(model, on):
    with with_model("source", model) as bench:
        source = bench.power(0.6)
        if not on:
            bench.sim.inject("source", "tripped")
        current = bench.circuit.current
        assert reconnect(source).state().output_on is on
        bench.sim.clock.sleep(2)
        assert bench.circuit.current == pytest.approx(current, rel=1e-3)


def test_a_unit_that_is_live_or_already_set_is_not_reset():
    with rigged("smu", four_wire=False) as bench:
        bench.sim.inject("source", "live")
        assert bench.ready("source").state().output_on
    with rigged("smu") as bench:
        source = bench.driver("source")
        source.connect()
        source.set_voltage(0.4)
        source.prepare()
        source.set_output(True)
        assert bench.circuit.voltage == pytest.approx(0.4)


def test_a_timer_that_will_not_stop_is_refused():
    with pytest.raises(InstrumentError, match="still runs its timer after :TIMER OFF"):
        scripted("source", "rigol-dp832", {":TIMER?": "ON"})


@pytest.mark.parametrize(
    ("role", "model"),
    [(role, model) for role in ("source", "ammeter", "temperature_controller") for model in models(role)],
)
def test_opening_and_closing_commands_are_sent_and_the_panel_is_handed_back(role, model):
    first, last = ("BEEP0", "BEEP1") if "korad" in model else ("*CLS", "*WAI")
    with with_model(role, model, link="serial") as bench:
        device, heard = bench.sim.devices[role], []
        answer = device.answer
        device.answer = lambda message: heard.append(message) or answer(message)
        driver = bench.driver(role, opening_commands=(first,), closing_commands=(last,))
        driver.connect()
        assert set(heard) <= {"*IDN?", "*LANG?", ""}
        driver.prepare()
        bench.sim.clock.now()
        assert first in heard
        heard.clear()
        hand_back(driver)
        hand_back(driver)
        bench.sim.clock.now()
        assert heard.count(last) == 1
        assert not device.remote


@pytest.mark.parametrize("link", ["tcp", "prologix"])
def test_identifying_a_source_leaves_it_in_local(link):
    with rigged("smu", link=link) as bench:
        found = identify(bench.sim.resources["source"], adapter=bench.sim.adapter, clock=bench.sim.clock)
        bench.sim.clock.now()
        assert (found.model.name, found.output_on) == ("keithley-2400", False)
        assert not bench.sim.devices["source"].remote


def test_an_opening_command_that_is_refused_is_named():
    with (
        rigged("smu") as bench,
        pytest.raises(InstrumentError, match=r"refused :NONESUCH 1.*opening_commands"),
    ):
        bench.ready("source", opening_commands=(":NONESUCH 1",))


def test_a_generic_meter_is_put_in_remote_on_a_serial_port():
    with rigged(ammeter="hp-34401a", link="serial") as bench:
        assert bench.ready("ammeter", model="scpi-dmm").read().value == 0
