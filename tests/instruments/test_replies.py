import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodebench.instruments.replies import Readings, number

VALUES = st.floats(1e-12, 1e3) | st.floats(-1e3, -1e-12)


@given(VALUES)
def test_no_part_of_a_reading_passes_as_a_reading(value):
    whole = f"{value:+.8E}"
    parse = Readings(scientific=False)
    assert (parse("+1.25000000E-03"), parse(whole)) == (1.25e-3, float(whole))
    for cut in range(1, len(whole)):
        for part in (whole[:cut], whole[cut:]):
            try:
                assert parse(part) is None  # a headless mantissa can look like an overload
            except ValueError:
                continue


@given(
    st.lists(VALUES, min_size=2, max_size=6), st.sampled_from(["{:g}", "{!r}", "{:.9f}", "{:.6e}", "{:+.9G}"])
)
def test_any_steady_way_of_writing_numbers_is_taken(values, form):
    parse = Readings(scientific=False)
    assert [parse(form.format(value)) for value in values] == [float(form.format(value)) for value in values]


@pytest.mark.parametrize("marker", ["+9.90000000E+37", "-9.9E37", "9.91E37", "1E9", "-1E+9"])
def test_overload_markers(marker):
    assert Readings(scientific=True)(marker) is None


@pytest.mark.parametrize("reply", ["", "nan", "inf", "1_0", "1.0,2.0", "1.0 2.0", "0x10", "²"])
def test_what_python_would_take_for_a_number_is_not_one(reply):
    with pytest.raises(ValueError):  # noqa: PT011
        number(reply)
