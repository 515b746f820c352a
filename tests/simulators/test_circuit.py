import math

import pytest

from diodebench.simulators import Diode, Resistor
from support.wire import power, wired


def test_the_burden_of_each_range_is_in_the_loop():
    with wired(part="short", ideal=True) as sim:
        power(sim, 0.1)
        for full_scale, burden in [(1e-3, 110), (0.01, 5), (0.1, 5), (1, 0.7)]:
            reading = sim.ammeter.number(f"CONF:CURR:DC {full_scale}", "READ?")
            assert reading == pytest.approx(0.1 / (12 + 0.3 + burden), rel=1e-6)


def test_an_ideal_bench_obeys_the_diode_equation():
    with wired(ideal=True) as sim:
        power(sim, 1.0)
        amps = sim.ammeter.number("CONF:CURR:DC 0.1", "READ?")
        truth = sim.part.at(295.15)
    junction = truth.n * 1.380649e-23 * 295.15 / 1.602176634e-19 * math.log1p(amps / truth.Is)
    assert junction + amps * (truth.Rs + 17.3) == pytest.approx(1.0, abs=1e-7)


def test_the_junction_heats_with_a_lag_and_cools_again():
    with wired(ideal=True, self_heating=True, timing=False) as sim:
        power(sim, 2.0, wait=0.3)
        early, cool_current = sim.circuit.junction_temperature - 295.15, sim.circuit.current
        sim.clock.sleep(10)
        settled = sim.circuit.junction_temperature - 295.15
        assert settled == pytest.approx(300 * sim.circuit.voltage * sim.circuit.current, rel=1e-3)
        assert early / settled == pytest.approx(0.3 + 0.7 * (1 - math.exp(-0.3)), abs=0.02)  # die, package
        assert sim.circuit.current > cool_current
        sim.source("OUT0")
        sim.clock.sleep(20)
        assert sim.circuit.junction_temperature == pytest.approx(295.15)
        assert sim.circuit.switched_off_at == pytest.approx(sim.clock.now() - 20, abs=1e-3)


def test_a_supply_takes_time_to_arrive():
    with wired(part=Resistor(1000), ideal=True) as sim:
        power(sim, 10, wait=0.01)
        assert sim.circuit.current < 0.007
        sim.clock.sleep(0.2)
        assert sim.circuit.current == pytest.approx(10 / 1012.967, rel=1e-5)


def test_a_cheap_limit_holds_only_after_an_overshoot():
    with wired(ideal=True) as sim:
        power(sim, 5, amps=0.02)
        assert sim.circuit.limiting
        assert sim.circuit.current == pytest.approx(0.02, rel=1e-4)
        assert sim.circuit.peak_current > 0.1
        sim.source("VSET1:00.70")
        sim.clock.sleep(1)
        assert not sim.circuit.limiting
        assert sim.circuit.current < 0.01


def test_peaks_catch_a_range_change_between_readings():
    with wired(ideal=True) as sim:
        sim.ammeter("CONF:CURR:DC 0.001")
        power(sim, 0.7)
        low = sim.circuit.current
        sim.ammeter("CURR:RANG 0.1;RANG 0.001")
        assert sim.circuit.current == pytest.approx(low)
        assert sim.circuit.peak_current > 3 * low
        assert sim.circuit.peak_power == pytest.approx(sim.circuit.peak_current * sim.circuit.peak_voltage)
        sim.circuit.reset_peaks()
        assert sim.circuit.peak_current == pytest.approx(low)


def test_the_ammeter_counts_the_voltmeters_current():
    with wired("kelvin", part="open", ideal=True) as sim:
        power(sim, 5)
        assert sim.ammeter.number("CONF:CURR:DC 1e-4", "READ?") == pytest.approx(5e-7, rel=1e-4)
        sim.voltmeter("CONF:VOLT:DC 10", "VOLT:IMP:AUTO ON")
        assert sim.ammeter.number("READ?") == pytest.approx(5e-10, rel=1e-4)
        assert sim.voltmeter.number("READ?") == pytest.approx(5)


def test_the_voltmeter_of_the_shunt_bench_is_across_the_shunt():
    with wired("shunt", ideal=True) as sim:
        power(sim, 2)
        assert sim.voltmeter.number("MEAS:VOLT:DC?") == pytest.approx(100 * sim.circuit.current, rel=2e-5)


def test_only_an_smu_can_load_a_solar_cell():
    with wired(part="solar", ideal=True) as sim:
        power(sim, 0.1)
        assert sim.circuit.current == pytest.approx(0, abs=1e-12)
        assert 0.5 < sim.circuit.voltage < 0.7
    with wired("smu", part="solar", ideal=True) as sim:
        sim.source("SENS:CURR:PROT 0.1", "OUTP ON")
        assert sim.circuit.current == pytest.approx(-0.03, rel=1e-3)


def test_parts_can_be_changed_and_turned_round():
    with wired(ideal=True) as sim:
        power(sim, 8)
        sim.swap_leads()
        assert 0 < sim.circuit.current < 1e-8
        sim.connect("zener")
        assert 6.2 < sim.circuit.voltage < 6.8
        sim.swap_leads(False)
        assert sim.circuit.voltage < 1.2
        sim.connect(Diode(Is=1e-20, n=2, Rs=10))
        assert sim.circuit.voltage > 3
        sim.next_part()
        assert sim.part.n != 2
        assert sim.part.n == pytest.approx(2, rel=0.02)


def test_a_part_can_be_any_law_even_one_that_overflows():
    class Varistor:
        Rs = Rth = 0.0

        def current(self, volts, kelvin):
            return 1e-9 * math.sinh(volts / 0.02)

    with wired(part=Varistor(), ideal=True, timing=False) as sim:
        power(sim, 30, amps=5)
        assert sim.circuit.voltage == pytest.approx(0.02 * math.asinh(sim.circuit.current / 1e-9))
        assert sim.circuit.current == pytest.approx((30 - sim.circuit.voltage) / (12.3 + 2 / 3))


def test_the_room_drifts_a_little():
    with wired() as sim:
        seen = []
        for _ in range(20):
            sim.clock.sleep(300)
            seen.append(sim.circuit.temperature - 295.15)
    assert 0.01 < max(map(abs, seen)) <= 0.3
