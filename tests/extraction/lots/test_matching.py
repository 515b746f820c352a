"""Matching and limits, against the simulator's parts."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from diodebench.extraction import (
    Curve,
    FitOptions,
    InputError,
    Limit,
    check_limits,
    match_parts,
    with_setup_errors,
)
from diodebench.extraction.lots.closest import closest_groups
from diodebench.extraction.lots.sorting import sort_parts
from diodebench.simulators.parts import Diode
from support.odd_parts import true_voltage

CURRENTS = np.geomspace(5e-5, 2e-2, 16)
SIGNAL = Diode(2.52e-9, 1.752, 0.568, Rth=0)


def part(name, higher=0.0, kelvin=295.0, diode=SIGNAL, noise=2e-5):
    voltage = np.array([true_voltage(diode, amps, kelvin) for amps in CURRENTS]) + higher
    return Curve(voltage + np.random.default_rng(ord(name)).normal(0, noise, 16), CURRENTS, kelvin, name)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_each_group_is_the_best_of_those_left(size):
    rows = np.random.default_rng(size).normal(size=(13, 3))
    left = set(range(13))
    for group in closest_groups(rows, size):
        assert tuple(group) == min(
            combinations(sorted(left), size), key=lambda g: np.ptp(rows[[*g]], axis=0).max()
        )
        left -= {*group}
    assert len(left) == 1


def test_the_worst_current_decides():
    crossing = part("B", -4e-4, diode=replace(SIGNAL, Rs=0.968))  # equal to A at 1 mA, 7.6 mV off at 20 mA
    curves = [part("A"), crossing, part("C", 2e-3)]
    over_range, at_one = match_parts(curves), match_parts(curves, at=[1e-3])
    assert (over_range.groups[0].parts, over_range.left_over) == (("A", "C"), ("B",))
    assert over_range.groups[0].worst == pytest.approx(2e-3, abs=1e-4)
    assert not over_range.groups[0].below_repeatability
    assert (at_one.groups[0].parts, at_one.groups[0].below_repeatability) == (("A", "B"), True)


@pytest.mark.parametrize(
    "diode",
    [SIGNAL, Diode(31.7e-6, 1.373, 0.051, EG=0.69, XTI=2, Rth=0), Diode(2e-17, 2.139, 2, EG=2.26, Rth=0)],
)
def test_a_twin_that_was_warmer_is_still_the_match(diode):
    warm = part("B", kelvin=299.0, diode=diode)
    lookalike = replace(part("C", kelvin=299.0, diode=diode), temperature=295.0)
    best = match_parts([part("A", diode=diode), warm, lookalike]).groups[0]
    assert (best.parts, best.below_repeatability) == (("A", "B"), True)


def test_a_part_is_never_matched_with_itself():
    def of_a_run(name, kelvin, higher):
        return replace(part(name, higher, kelvin), name=f"{name} at {kelvin}", source="night", part=name)

    curves = [of_a_run(name, t, higher) for name, higher in (("A", 0), ("B", 5e-3)) for t in (295, 305, 315)]
    (group,) = sort_parts(curves, (), 2, (), FitOptions()).matching.groups
    assert (group.parts, group.worst) == (("A at 305", "B at 305"), pytest.approx(5e-3, abs=1e-4))
    with pytest.raises(InputError, match=r"1 can be compared.* counts once"):
        sort_parts(curves[:3], (), 2, (), FitOptions())


def test_the_benchs_common_errors_cancel():
    curves = [with_setup_errors(part(name), voltage_offset=0.01, current_gain=0.01) for name in "AB"]
    assert match_parts(curves).groups[0].uncertainty < 1e-3


def test_parts_that_cannot_be_compared_are_named_and_do_not_narrow_the_range():
    short = Curve(part("S").voltage[:5], CURRENTS[:5], 295.0, "short sweep")
    resistor = Curve(CURRENTS * 100, CURRENTS, 295.0, "resistor")
    found = match_parts([part("A"), short, resistor, part("B")])
    assert {name for name, _ in found.left_out} == {"short sweep", "resistor"}
    assert (found.currents[0], found.currents[-1]) == pytest.approx((5e-5, 2e-2))
    with pytest.raises(InputError, match="reach only from 50 µA to 20 mA"):
        match_parts([part("A"), part("B")], at=[0.1])


def test_limits_pass_fail_and_never_pass_what_was_not_measured():
    true = true_voltage(SIGNAL, 1e-3, 295)
    curves = [part("A"), part("B", 0.02), part("C", -0.02), part("D", 0.0099, noise=5e-4)]
    curves.append(Curve(CURRENTS * 100, CURRENTS, name="resistor"))
    checked = check_limits(curves, [Limit("Vf", 1e-3, true - 0.01, true + 0.01)])
    assert [each.checks[0].result for each in checked[:3]] == ["pass", "too high", "too low"]
    assert [each.checks[0].marginal for each in checked[:4]] == [False, False, False, True]
    assert (checked[4].passed, "resistor" in checked[4].fault) == (False, True)
    assert not check_limits(curves[:1], [Limit("Ir", 5, high=1e-6)])[0].passed


@pytest.mark.parametrize(
    "voltage", [np.linspace(-25, 0, 26), np.array([-20.0])], ids=["a sweep", "one reading"]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_limit_on_leakage_needs_no_forward_readings(voltage, sign):
    curves = [Curve(voltage, sign * voltage / ohms) for ohms in (2e9, 2e8)]
    checked = check_limits(curves, [Limit("Ir", 20, high=25e-9)])
    assert [each.passed for each in checked] == [True, False]
    assert checked[1].checks[0].figure.value == pytest.approx(1e-7)
