import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodebench.extraction import Parameter
from diodebench.extraction.rounding import format_interval, format_measured, format_parameter


@pytest.mark.parametrize(
    ("value", "uncertainty", "unit", "text"),
    [
        (1.27433e-9, 3.14e-11, "A", "1.274 ± 0.031 nA"),
        (0.63612, 0.0912, "ohm", "0.636 ± 0.091 Ω"),
        (1.81644, 0.00996, "", "1.816 ± 0.010"),
        (821.64, 273, "ohm", "820 ± 270 Ω"),
        (3.21e-35, 4.4e-36, "A", "3.21e-35 A ± 14 %"),
        (1.12e6, 3e4, "A/(m2 K2)", "112.0 ± 3.0 A/(cm²·K²)"),
        (-5.04e-7, 2e-9, "A", "-504.0 ± 2.0 nA"),
        (1.75, 1e-15, "", "1.750000 ± 0.000001"),
        (0.0, 0.02, "ohm", "0 ± 20 mΩ"),
        (1e-9, 1.0, "A", "1 nA ± 1 A"),
        (0.5, math.nan, "ohm", "0.5 Ω"),
    ],
)
def test_the_value_ends_where_its_uncertainty_does(value, uncertainty, unit, text):
    assert format_measured(value, uncertainty, unit) == text


def test_no_error_bar_where_there_is_none():
    assert format_parameter(Parameter(3.0, 0.0, "", status="fixed")) == "3"
    assert format_parameter(Parameter(1.2345e-9, math.inf, "A", status="undetermined")) == "1.2 nA"


@pytest.mark.parametrize(
    ("value", "interval", "unit", "text"),
    [
        (1.32e-9, (7.912e-10, 2.203e-9), "A", "0.79 nA to 2.2 nA"),
        (1.7521, (1.73961, 1.76458), "", "1.740 to 1.765"),
        (0.3, (0.0, 0.581), "ohm", "0 Ω to 0.58 Ω"),
        (1e6, (1e5, math.inf), "ohm", ""),
        (3.0, None, "", ""),
    ],
)
def test_intervals(value, interval, unit, text):
    assert format_interval(Parameter(value, 0.1, unit, interval=interval)) == text


@given(st.floats(), st.floats(), st.sampled_from(["", "A", "ohm", "eV"]))
def test_any_numbers_give_a_short_text_without_nan(value, uncertainty, unit):
    text = format_measured(value, uncertainty, unit)
    assert len(text) < 40
    assert "nan" not in text
    assert "inf" not in text


def test_an_interval_with_no_real_upper_end_gives_only_the_lower():
    assert format_interval(Parameter(5e8, 2e8, "ohm", interval=(1.06e8, 1e18))) == "110 MΩ or more"
