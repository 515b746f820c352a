import numpy as np
import pandas as pd

from diodebench.extraction.curve import Curve
from diodebench.extraction.reading import ReadOptions, curves_from_frame, curves_to_frame, read_curves
from support.reading import AMPS, MILLIAMPS, VOLTS, assert_points, notes


def test_curves_come_back_from_their_frame():
    lot = read_curves("example:1n4148")
    frame = curves_to_frame(lot)
    assert list(frame) == ["curve", "voltage_V", "current_A", "temperature_K"]
    for curve, wanted in zip(curves_from_frame(frame), lot, strict=True):
        assert (curve.name, curve.mean_temperature) == (wanted.name, 292.15)
        assert_points(curve, wanted.voltage, wanted.current)


def test_flags_and_densities_come_back_too():
    (flagged,) = curves_from_frame(curves_to_frame([Curve(VOLTS, AMPS, flags={2: "unsettled"})]))
    assert flagged.flags == {2: "unsettled"}
    (density,) = curves_from_frame(curves_to_frame([Curve(VOLTS, AMPS, per_area=True)]))
    assert density.per_area
    assert_points(density)


def test_units_options_and_a_named_index():
    frame = pd.DataFrame({"I": MILLIAMPS}, index=pd.Index(VOLTS, name="U (V)"))
    (curve,) = curves_from_frame(frame, ReadOptions(current_unit="mA", temperature=300.0))
    assert_points(curve)
    assert curve.temperature == 300


def test_a_frame_without_names():
    assert_points(curves_from_frame(pd.DataFrame(np.array([VOLTS, AMPS]).T))[0])


def test_a_long_frame_with_a_gap():
    volts, amps = np.linspace(0, 1, 3500), np.linspace(0, 0.01, 3500)
    frame = pd.DataFrame({"part": ["a"] * 1500 + ["b"] * 2000, "V": volts, "A": amps})
    frame.loc[1700, "A"] = None
    first, second = curves_from_frame(frame)
    assert_points(first, volts[:1500], amps[:1500])
    assert_points(second, np.delete(volts, 1700)[1500:], np.delete(amps, 1700)[1500:])
    assert "row 1701" in notes([second])
