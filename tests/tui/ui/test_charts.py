"""Ticks and thinning."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodebench.tui.ui.charts.axes import LOG_AMPS, VOLTS, Axis, Ticks
from diodebench.tui.ui.charts.chart import thin_to_grid


@pytest.mark.parametrize(
    ("axis", "limits", "room", "labels"),
    [
        (LOG_AMPS, (-6.2, -1.9), 8, ["1 µA", "10 µA", "100 µA", "1 mA", "10 mA"]),
        (LOG_AMPS, (-12.5, -0.5), 4, ["1 pA", "1 nA", "1 µA", "1 mA"]),
        (LOG_AMPS, (-3.1, -1.9), 8, ["1 mA", "2 mA", "5 mA", "10 mA"]),
        (LOG_AMPS, (-2.95, -2.35), 4, ["2 mA", "3 mA", "4 mA"]),
        (VOLTS, (-0.05, 1.1), 3, ["0 V", "500 mV", "1 V"]),
        (Axis("°C"), (21, 52), 4, ["30 °C", "40 °C", "50 °C"]),
    ],
)
def test_ticks_are_round_and_in_engineering_units(axis, limits, room, labels):
    assert Ticks(axis, room).get_ticks_and_labels(*limits)[1] == labels


@given(st.lists(st.floats(-1e38, 1e38), min_size=1, max_size=4), st.booleans())
def test_any_values_get_limits_that_hold_them_and_a_few_ticks(values, log):
    axis = Axis("A", log)
    places = axis.place(np.array(values))
    places = places[np.isfinite(places)]
    low, high = axis.span(places)

    assert low < high
    assert np.all((low <= places) & (places <= high))
    assert len(Ticks(axis, 8).get_ticks_and_labels(low, high)[1]) <= 9


def test_thinning_keeps_a_stray_and_drops_what_cannot_be_drawn():
    x = np.linspace(0, 1, 10_000)
    y = x.copy()
    y[[10, 20, 30]] = 0.9, np.nan, -np.inf

    kept = thin_to_grid(x, y, (0, 1, 0, 1), 40, 20)

    assert len(kept) < 70
    assert 10 in kept
    assert not {20, 30} & set(kept)
