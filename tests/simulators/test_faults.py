import pytest

from diodebench.simulators import FOR_GOOD, SimulationError
from support.wire import Wire, power, wired

ZERO = "+0.00000000E+00\n"


@pytest.fixture
def sim():
    with wired(ideal=True) as bench:
        yield bench


@pytest.mark.parametrize(
    ("fault", "first", "second"),
    [("late", "", ZERO + "1\n"), ("cut", ZERO[:7], ZERO[7:] + "1\n"), ("dropped", "", "1\n")],
)
def test_a_spoilt_reply_and_what_it_does_to_the_next(sim, fault, first, second):
    sim.inject("ammeter", fault, after=1)
    replies = [sim.ammeter.raw(query) for query in ("READ?", "READ?", "*OPC?", "READ?")]
    assert replies == [ZERO, first, second, ZERO]


def test_a_garbled_reply_is_never_another_number(sim):
    sim.inject("ammeter", "garbled", times=FOR_GOOD)
    for _ in range(50):
        with pytest.raises(ValueError, match="could not convert"):
            sim.ammeter.number("READ?")


@pytest.mark.parametrize(("fault", "function"), [("disconnect", '"CURR"'), ("restart", '"VOLT"')])
def test_a_dropped_connection_can_be_opened_again(sim, fault, function):
    sim.ammeter("CONF:CURR:DC")
    sim.inject("ammeter", fault, after=1)
    assert [sim.ammeter.raw("*OPC?"), sim.ammeter.raw("*OPC?")] == ["1\n", None]
    with (again := Wire(sim, "ammeter")).socket:
        assert again("FUNC?") == function


def test_an_unplugged_instrument_refuses_until_mended(sim):
    sim.inject("ammeter", "unplugged")
    assert sim.ammeter.waiting() is None
    with pytest.raises(ConnectionRefusedError):
        Wire(sim, "ammeter")
    sim.mend("ammeter")
    with (again := Wire(sim, "ammeter")).socket:
        assert again("*OPC?") == "1"


def test_an_old_reply_waits_on_a_new_connection(sim):
    sim.inject("ammeter", "behind")
    with (new := Wire(sim, "ammeter")).socket:
        assert new.raw("*OPC?") == "+1.23450000E-03\n1\n"


def test_a_mute_instrument_neither_obeys_nor_answers(sim):
    sim.inject("source", "mute")
    assert sim.source("OUT1", "*IDN?") == ""
    assert not sim.circuit.output_on
    sim.mend()
    assert sim.source("*IDN?") == "KORADKA3005PV2.0"


def test_a_setting_can_be_lost(sim):
    sim.inject("source", "ignored")
    assert [sim.source("VSET1:01.00", "VSET1?") for _ in range(2)] == ["00.00", "01.00"]


@pytest.mark.parametrize(
    ("model", "off"),
    [
        ("korad-ka3005p", "OUT0"),
        ("rigol-dp832", "OUTP CH1,OFF"),
        ("siglent-spd3303x", "OUTP CH1,OFF"),
        ("keysight-e36312a", "OUTP 0,(@1)"),
        ("keithley-2400", "OUTP 0"),
    ],
)
def test_an_output_can_be_live_and_stay_so(model, off):
    with wired(source=model, timing=False) as sim:
        sim.inject("source", "live")
        sim.inject("source", "off-ignored", times=1)
        sim.source(off)
        assert sim.circuit.current > 1e-4
        sim.source(off)
        assert not sim.circuit.output_on


def test_a_heater_can_be_live_and_stay_so():
    with wired("thermal") as sim:
        sim.inject("temperature_controller", "live")
        sim.inject("temperature_controller", "off-ignored")
        assert sim.temperature_controller("RANGE 1,0", "RANGE? 1") == "3"
        assert sim.circuit.heater_on


def test_an_output_can_trip(sim):
    power(sim, 1)
    sim.inject("source", "tripped", after=1)
    assert [ord(sim.source.raw("STATUS?")) & 0x40 for _ in range(2)] == [0x40, 0]


@pytest.mark.parametrize(
    ("fault", "reading"), [("overload", 9.9e37), ("negative-overload", -9.9e37), ("blown-fuse", 0.0)]
)
def test_a_meter_can_give_a_wrong_reading(sim, fault, reading):
    power(sim, 1)
    sim.inject("ammeter", fault)
    assert sim.ammeter.number("CONF:CURR:DC 0.1", "READ?") == pytest.approx(reading, abs=1e-9)


def test_a_meter_can_change_range(sim):
    sim.inject("ammeter", "range-change")
    assert sim.ammeter.number("CONF:CURR:DC 0.001", "READ?", "CURR:RANG?") == 0.01


def test_a_rate_is_kept_and_seeded():
    def lost(seed):
        with wired(seed=seed) as sim:
            sim.inject("ammeter", "dropped", rate=0.1)
            numbers = [n for n in range(500) if not sim.ammeter("*OPC?")]
            assert sim.struck("ammeter") == sim.struck() == len(numbers)
            return numbers

    assert 30 < len(lost(1)) < 70
    assert lost(1) == lost(1) != lost(2)


def test_link_is_a_mix_of_the_reply_faults(sim):
    sim.inject("ammeter", "link", times=FOR_GOOD)
    replies = []
    for _ in range(30):
        with (wire := Wire(sim, "ammeter")).socket:
            replies.append(wire.raw("READ?"))
    assert {None, "", ZERO[:7]} < set(replies)
    assert ZERO not in replies


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"role": "voltmeter", "fault": "late"}, "Choose from: source, ammeter, thermometer"),
        ({"role": "source", "fault": "stuck-85"}, "Choose from: late"),
        ({"role": "source", "fault": "late", "rate": 5}, "between 0 and 100 %"),
    ],
)
def test_a_fault_that_cannot_be_is_refused(sim, arguments, message):
    with pytest.raises(SimulationError, match=message):
        sim.inject(**arguments)
