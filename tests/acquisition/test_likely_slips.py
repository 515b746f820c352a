import pytest

from diodebench.acquisition import Plan, check_plan, parse_bench

BENCH = parse_bench("""
[source]
model = "keithley-2450"
resource = "TCPIP::127.0.0.1::1::SOCKET"
[temperature_controller]
model = "lakeshore-336"
resource = "TCPIP::127.0.0.1::2::SOCKET"
""")


def warnings(**step):
    return check_plan(BENCH, Plan(step=[{"volts": "0.5", **step}])).warnings


@pytest.mark.parametrize(
    ("step", "warning"),
    [
        ({"area": "1"}, "The area is taken as 1 m². If that is wrong, write 1mm2 or 1cm2."),
        ({"area": 0.25}, "The area is taken as 0.25 m². If that is wrong, write 0.25mm2 or 0.25cm2."),
        ({"temperatures": ["50K"]}, "50 K is -223.1 °C. If 50 °C is meant, write 50C."),
    ],
)
def test_a_number_that_was_likely_meant_in_another_unit_is_warned_of(step, warning):
    assert warnings(**step) == (warning,)


@pytest.mark.parametrize("step", [{"area": "0.0001"}, {"area": "1cm2"}, {"area": "1.6m2", "cells": 60}])
def test_a_likely_area_is_not(step):
    assert not warnings(**step)
