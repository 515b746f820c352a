"""Files as other people saved them, against what is known to be in them."""

import json
from functools import cache

import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import ReadOptions, read_curves
from support.outside import shared_data
from support.reading import assert_points, notes

# Only what the file does not say, or says wrongly.
OPTIONS = {
    "table_mA_1n4148.dat": ReadOptions(current_unit="mA"),
    "solar_csi_light.dat": ReadOptions(current_unit="mA"),
    "student_1n4001.xlsx": ReadOptions(current_unit="uA"),
    "labview_1n4001.csv": ReadOptions(voltage_column="Untitled 2", current_column=3, shunt=15.666),
    "b1500_gummel_bjt.csv": ReadOptions(voltage_column="VB", current_column="IC"),
}
FIRST_CURVE = {"student_1n4001.xlsx": 1}  # the table on its left is a simulation


@cache
def curves_of(name):
    return read_curves(shared_data("real", name), OPTIONS.get(name))


def test_every_file_gives_its_rows_and_its_first_and_last_points():
    expected = json.loads(shared_data("real", "expected.json").read_text(encoding="utf-8"))
    assert len(expected) >= 27
    places = dict(FIRST_CURVE)
    for entry in expected:
        name = entry["file"]
        curve = curves_of(name)[places.setdefault(name, 0)]
        places[name] += 1
        ends = [curve.voltage[0], curve.current[0], curve.voltage[-1], curve.current[-1]]
        assert len(curve) == entry["rows"], name
        assert ends == pytest.approx(entry["first_SI"] + entry["last_SI"], rel=1e-12, abs=0), name
        stated = name.endswith(".mdm") or "temperatures" in name
        assert curve.mean_temperature == pytest.approx(entry["T_K"] if stated else None), name
        assert curve.per_area == (name == "solar_dark_mAcm2.csv")


@pytest.mark.parametrize("name", ["labview_1n4001.csv", "b1500_gummel_bjt.csv"])
def test_ambiguous_files_are_refused_without_options(name):
    with pytest.raises(InputError, match="--voltage-column and --current-column"):
        read_curves(shared_data("real", name))


@pytest.mark.parametrize("name", ["table_mA_1n4148.dat", "solar_csi_light.dat"])
def test_unmarked_milliamps_are_questioned(name):
    assert "--current-unit mA" in notes(read_curves(shared_data("real", name)))


def test_the_lot_is_the_same_long_wide_and_as_the_example():
    conditions = ReadOptions(lead_resistance=17.319, temperature=292.15)
    example = read_curves("example:1n4148")
    for name in ("1n4148_lot.csv", "1n4148_lot_wide.csv"):
        for curve, wanted in zip(read_curves(shared_data(name), conditions), example, strict=True):
            assert (curve.name, curve.temperature, curve.notes) == (wanted.name, wanted.temperature, ())
            assert_points(curve, wanted.voltage, wanted.current)
