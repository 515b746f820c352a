"""Ticks, dots and colours."""

import math
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textual.color import Color

from diodebench.extraction.curve import Curve
from diodebench.extraction.results import Fit
from diodebench.tui.ui.charts import contents, dots
from diodebench.tui.ui.charts.axes import LOG_AMPS, VOLTS, Axis, Ticks
from diodebench.tui.ui.charts.colours import DISTINCT, by_temperature, in_theme
from diodebench.tui.ui.theme import DARK, LIGHT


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


@given(st.floats(-50, 50), st.floats(1e-3, 50), st.integers(4, 150), st.sampled_from([2, 9]))
def test_linear_ticks_fall_in_cells_that_are_equally_far_apart(low, span, cells, gap):
    start, end, ticks = VOLTS.on_cells(low, low + span, max(cells, 2 * gap), gap)
    cells = max(cells, 2 * gap)

    assert start <= low + 1e-9
    assert low + span <= end + 1e-9
    steps = set(np.diff([math.floor((tick - start) / (end - start) * cells) for tick in ticks]))
    assert len(steps) <= 1
    assert all(step >= gap for step in steps)


def test_a_point_on_a_line_is_drawn_on_it_and_hides_none_of_it():
    x = np.array([0.2, 39.7])
    line = dots.line(x, x / 2, (40, 20))
    marker = dots.blocks(np.array([21.3]), np.array([10.65]), (40, 20))

    below, above = dots.by_top_layer([line, marker])

    assert np.argwhere(marker).mean(axis=0) + 0.5 == pytest.approx([21.3, 10.65], abs=0.5)
    assert line.any(axis=1).all()
    assert np.array_equal(below | above, line | marker)
    assert not (below & above).any()
    assert above[marker].all()


def test_a_stray_is_drawn_and_what_has_no_place_is_not():
    x = np.linspace(0, 39.9, 10_000)
    y = x / 2
    y[[10, 20, 30]] = 18.5, np.nan, -np.inf

    assert dots.points(x, y, (40, 20))[0, 18]
    assert dots.points(x, y, (40, 20)).sum() == 41
    assert not dots.line(np.array([0, 10, 20.0]), np.array([1, np.nan, 1]), (40, 20))[1:20].any()


def test_noise_in_reverse_does_not_flatten_the_residuals():
    def predict(voltage, temperature=None):
        return 1e-9 * np.expm1(voltage / 0.045)

    volts = np.r_[np.linspace(-5, -0.5, 15), np.linspace(0.4, 0.7, 10)]
    amps = np.where(volts < 0, -13e-9, 1.01 * predict(volts))  # the meter's zero; and 1 % too much
    fit = Fit(Curve(volts, amps), "shockley", "least-squares", 300.0, {}, predict, predict(volts))

    traces = contents.residual_chart(fit).traces

    assert max(np.abs(trace.y).max(initial=0) for trace in traces) < 10
    assert [len(trace.y) for trace in traces if trace.label == "off the scale"] == [15]


def test_each_temperature_has_a_colour_and_a_label():
    volts = np.linspace(0.4, 0.7, 5)
    curves = [Curve(volts, volts, 273.15 + celsius, f"D at {celsius} °C") for celsius in range(30, 80, 5)]

    traces = contents.overlay_chart(curves, log=True).traces

    assert [trace.label for trace in traces] == [f"{celsius} °C" for celsius in range(30, 80, 5)]
    assert len({trace.colour for trace in traces}) == 10


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
@pytest.mark.parametrize(("colours", "least"), [(DISTINCT, 60), (by_temperature(range(10)), 35)])
def test_colours_differ_from_each_other_and_from_the_ground(theme, colours, least):
    app = SimpleNamespace(current_theme=theme, theme_variables=theme.to_color_system().generate())
    shown = [Color.parse(in_theme(colour, app)) for colour in colours]

    assert min(math.dist(one.rgb, other.rgb) for one, other in combinations(shown, 2)) > least
    assert all(abs(each.brightness - Color.parse(theme.background).brightness) > 0.4 for each in shown)
