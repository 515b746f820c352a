"""What goes wrong on real benches ends in an error or a gap, never in a wrong number."""

import pytest

from diodebench.instruments import InstrumentError, LinkError
from diodebench.instruments.roles import SourceState
from support.instruments import UNITS, reconnect, retried, rigged

QUICK = {"timeout": 0.05}
REPLY_FAULTS = ["late", "cut", "dropped", "garbled", "disconnect"]
SUPPLIES = [
    "korad-ka3005p",
    "rigol-dp832",
    "siglent-spd3303x",
    "keysight-e36312a",
    "hp-e3631a",
    "scpi-supply",
]
METERS = [
    "keysight-34461a",
    "siglent-sdm3055",
    "rigol-dm3058",
    "keithley-2000",
    "keithley-dmm6500",
    "owon-xdm1041",
    "scpi-dmm",
]


def with_source(model, **options):
    return rigged("smu" if model in UNITS else "basic", source=model, series_resistor=12, **options)


def quick(bench, role):
    """A driver with a short time-out, which a loaded machine may trip by itself."""
    driver = bench.driver(role, **QUICK)
    return retried(driver, lambda: reconnect(driver))


@pytest.mark.parametrize("fault", REPLY_FAULTS)
@pytest.mark.parametrize(
    ("model", "link"), [("keysight-34461a", "tcp"), ("owon-xdm1041:ok", "serial"), ("scpi-dmm", "tcp")]
)
def test_a_spoiled_reply_is_an_error_and_the_next_reading_is_right(model, link, fault):
    with rigged(ammeter=model, link=link) as bench:
        source, ammeter = bench.power(1.0), quick(bench, "ammeter")
        bench.sim.inject("ammeter", fault)
        with pytest.raises(LinkError, match=model.partition(":")[0]):
            ammeter.read()
        source.set_voltage(0.7)
        bench.sim.clock.sleep(2)
        with pytest.raises(LinkError, match="not connected"):
            ammeter.read()  # where the late reply would have answered
        assert retried(ammeter, ammeter.read).value == pytest.approx(bench.circuit.current, rel=0.01)


@pytest.mark.parametrize(
    ("source", "ammeter", "link"),
    [
        ("korad-ka3005p:tenma", "hp-34401a", "serial"),
        ("rigol-dp832", "rigol-dm3058", "tcp"),
        ("siglent-spd3303x", "keithley-2000", "serial"),
        ("scpi-supply", "scpi-dmm", "tcp"),
    ],
)
def test_random_faults_never_give_a_wrong_number(source, ammeter, link):
    with rigged(source=source, ammeter=ammeter, link=link, seed=3) as bench:
        supply, meter = quick(bench, "source"), quick(bench, "ammeter")
        for role in ("source", "ammeter"):
            bench.sim.inject(role, "link", rate=0.04)
            bench.sim.inject(role, "ignored", rate=0.04)
        retried(supply, lambda: supply.set_current_limit(0.2))
        retried(supply, lambda: supply.set_output(True))
        for step in range(40):
            volts = round(0.7 + step / 100, 2)
            assert retried(supply, lambda volts=volts: supply.set_voltage(volts)) == volts
            bench.sim.clock.sleep(2)
            assert retried(supply, supply.state) in (SourceState(True, False), SourceState(True, None))
            assert retried(meter, meter.read).value == pytest.approx(bench.circuit.current, rel=0.03)
        assert bench.sim.struck() >= 4


@pytest.mark.parametrize("link", ["tcp", "serial"])
@pytest.mark.parametrize("model", ["korad-ka3005p", "rigol-dp832", "keithley-2400"])
@pytest.mark.parametrize("fault", ["behind", "cut", "garbled"])
def test_connecting_gives_the_true_identity_and_gets_in_step(model, link, fault):
    with with_source(model, link=link) as bench:
        source = bench.driver("source", **QUICK)
        identity = retried(source, source.connect)
        source.close()
        bench.sim.inject("source", fault)
        assert retried(source, source.connect) == identity
        assert retried(source, lambda: source.set_voltage(0.25)) == 0.25
        assert bench.sim.struck() == 1


@pytest.mark.parametrize("model", SUPPLIES + UNITS)
def test_a_live_output_is_told_of_and_an_off_that_does_nothing_is_an_error(model):
    with with_source(model) as bench:
        bench.sim.inject("source", "live")
        source = bench.driver("source")
        source.connect()
        assert source.state().output_on
        assert bench.circuit.output_on
        bench.sim.inject("source", "off-ignored")
        with pytest.raises(LinkError, match="Switch it off by hand"):
            source.set_output(False)


@pytest.mark.parametrize("model", SUPPLIES + UNITS)
def test_an_output_that_has_tripped_is_told_of(model):
    with with_source(model) as bench:
        source = bench.power(0.7)
        bench.sim.inject("source", "tripped")
        source.set_voltage(0.71)
        assert source.state().output_on is False


def test_a_heater_that_stays_on_is_an_error():
    with rigged("thermal") as bench:
        controller = bench.ready("temperature_controller")
        controller.set_heater(True)
        bench.sim.inject("temperature_controller", "off-ignored")
        with pytest.raises(LinkError, match="Switch it off by hand"):
            controller.set_heater(False)


@pytest.mark.parametrize("model", SUPPLIES + UNITS)
@pytest.mark.parametrize("after", [0, 1])
def test_a_lost_setting_is_sent_again(model, after):
    with with_source(model, part="open") as bench:
        source = bench.power(1.0)
        bench.sim.inject("source", "ignored", after=after)
        assert [source.set_voltage(1.01), source.set_voltage(1.5)] == [1.01, 1.5]
        bench.sim.clock.sleep(2)
        assert bench.circuit.voltage == pytest.approx(1.5, abs=1e-3)
        assert bench.sim.struck() == 1


def test_a_garbled_korad_status_is_not_believed():
    with rigged() as bench:
        source = bench.power(0.7)
        bench.sim.inject("source", "garbled")
        assert source.state() == SourceState(True, False)


@pytest.mark.parametrize("model", ["korad-ka3005p:velleman", "siglent-spd3303x"])
def test_slow_supplies_need_their_pacing(model):
    with rigged(source=model) as bench:
        hasty = bench.driver("source", pacing=0.0, **QUICK)
        with pytest.raises(LinkError):
            reconnect(hasty).set_voltage(0.7)


@pytest.mark.parametrize("model", METERS)
@pytest.mark.parametrize("fault", ["overload", "negative-overload"])
def test_an_overload_marker_is_no_reading(model, fault):
    with rigged(ammeter=model) as bench:
        ammeter = bench.ready("ammeter")
        bench.sim.inject("ammeter", fault, times=50)
        assert ammeter.read().value is None


@pytest.mark.parametrize("model", METERS[:-1])
def test_a_range_that_changes_by_itself_is_told_and_can_be_put_back(model):
    with rigged(ammeter=model) as bench:
        ammeter = bench.ready("ammeter")
        first, second = (span.full_scale for span in ammeter.spec.ranges[:2])
        ammeter.select(first)
        bench.sim.inject("ammeter", "range-change")
        assert ammeter.read().full_scale == second
        ammeter.select(first)
        assert ammeter.read().full_scale == first


@pytest.mark.parametrize("role", ["ammeter", "thermometer"])
@pytest.mark.parametrize("model", ["keysight-34461a", "siglent-sdm3055", "owon-xdm1041"])
def test_a_meter_that_restarted_does_not_pass_volts_for_its_reading(role, model):
    with rigged(**{role: model}) as bench:
        meter = bench.ready(role)
        meter.close()
        bench.sim.inject(role, "restart")
        meter.connect()  # but not prepared again: a serial port would not even have closed
        with pytest.raises(LinkError, match="measures VOLT"):
            meter.read() if role == "ammeter" else meter.temperature()


@pytest.mark.parametrize("link", ["tcp", "serial"])
@pytest.mark.parametrize("fault", ["mute", "unplugged"])
def test_a_meter_that_has_gone_is_an_error_and_the_source_still_goes_off(fault, link):
    with rigged(ammeter="hp-34401a", link=link) as bench:
        source, ammeter = bench.power(0.7), quick(bench, "ammeter")
        bench.sim.inject("ammeter", fault, times=1000)
        with pytest.raises(LinkError):
            ammeter.read()
        with pytest.raises(LinkError, match="switched on"):
            reconnect(ammeter)
        source.set_output(False)
        assert not bench.circuit.output_on


@pytest.mark.parametrize("fault", ["stuck-85", "bad-crc", "zeros", "empty"])
def test_a_ds18b20_fault_is_a_gap(fault):
    with rigged(thermometer="ds18b20") as bench:
        thermometer = bench.ready("thermometer")
        bench.sim.inject("thermometer", fault)
        assert thermometer.temperature() is None


def test_a_vanished_ds18b20_is_an_error():
    with rigged(thermometer="ds18b20") as bench:
        thermometer = bench.ready("thermometer")
        bench.sim.inject("thermometer", "vanished")
        with pytest.raises(LinkError, match="wiring"):
            thermometer.temperature()


def test_a_2450_in_its_other_language_is_refused():
    with (
        rigged("smu", source="keithley-2450:tsp") as bench,
        pytest.raises(InstrumentError, match="Choose SCPI"),
    ):
        bench.driver("source").connect()


def test_a_2400_says_why_it_cannot_read_with_its_output_off():
    with rigged("smu") as bench:
        bench.ready("source").set_output(False)
        with pytest.raises(InstrumentError, match="output off"):
            bench.ready("ammeter").read()
