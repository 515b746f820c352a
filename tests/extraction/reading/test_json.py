import json

import pandas as pd
import pytest

from diodebench.extraction.errors import InputError
from support.reading import AMPS, MILLIAMPS, VOLTS, assert_points, lines, notes, read

RECORDS = [{"voltage": v, "current": a} for v, a in zip(VOLTS, AMPS, strict=True)]
PAIRS = [list(record.values()) for record in RECORDS]
DOUBLE = [2 * amps for amps in AMPS]


@pytest.mark.parametrize(
    "value",
    [
        {"V": VOLTS, "I": AMPS},
        {"x": VOLTS, "y": AMPS},
        {"I (mA)": MILLIAMPS, "U": list(map(str, VOLTS)), "tags": ["a", "b"], "span": [0, 1]},
        {"voltage": {"unit": "V", "values": VOLTS}, "current": {"unit": "mA", "values": MILLIAMPS}},
        {"units": {"voltage": "V", "current": "mA"}, "data": {"voltage": VOLTS, "current": MILLIAMPS}},
        {"current_unit": "mA", "voltage": VOLTS, "current": MILLIAMPS},
        {"setup": {"current_limit_mA": 20, "step_mV": 100, "range": [0, 1]}, "points": RECORDS},
        [{"t": n, "reading": record} for n, record in enumerate(RECORDS)],
        [["V", "I"], *PAIRS],
        RECORDS,
        PAIRS,
        {"I-V": PAIRS},
        [VOLTS, AMPS],
    ],
)
def test_one_curve(value):
    (curve,) = read(json.dumps(value, indent=1))
    assert_points(curve)


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "values", "lines"])
def test_what_pandas_writes(orient):
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    (curve,) = read(pd.DataFrame(RECORDS).to_json(**options).encode("utf-16"))
    assert_points(curve)


@pytest.mark.parametrize(
    "value",
    [
        {"red": {"V": VOLTS, "I": AMPS}, "blue": {"V": VOLTS, "I": DOUBLE}},
        {"curves": [{"name": "red", "V": VOLTS, "I": AMPS}, {"name": "blue", "V": VOLTS, "I": DOUBLE}]},
        {"V": VOLTS, "I": {"red": AMPS, "blue": DOUBLE}},
        [
            {"part": part, "V": v, "I": a}
            for part, amps in (("red", AMPS), ("blue", DOUBLE))
            for v, a in zip(VOLTS, amps, strict=True)
        ],
    ],
)
def test_several_curves(value):
    red, blue = read(json.dumps(value))
    assert (red.name[-3:], blue.name[-4:]) == ("red", "blue")
    assert_points(blue, amps=DOUBLE)
    assert "sheet" not in notes([red])


def test_conditions_beside_the_arrays():
    each = [{"temperature_C": celsius, "V": VOLTS, "I": AMPS} for celsius in (25, 50)]
    curves = read(json.dumps({"meta": {"area_cm2": 2, "irradiance": "1 sun"}, "sweeps": each}))
    assert [(c.temperature, c.area, c.irradiance) for c in curves] == [
        (298.15, 2e-4, 1e3),
        (323.15, 2e-4, 1e3),
    ]


def test_a_missing_reading_is_told():
    for amps in ([*AMPS[:3], None], AMPS[:3]):
        (curve,) = read(json.dumps({"V": VOLTS, "I": amps}))
        assert_points(curve, VOLTS[:3], AMPS[:3])
        assert "Left out 1 row" in notes([curve])


@pytest.mark.parametrize(
    "text",
    [
        '{"name": "package", "version": 2}',
        "{}",
        "[1, 2, 3]",
        '{"epoch_count": [1, 2, 3], "loss": [3, 2, 1]}',
        '{"Rs": [1, 2, 3], "Is": [3, 2, 1]}',
        '{"width": [1, 2, 3], "loss": [3, 2, 1]}',
        '{"V": [0.5, 0.6], "I": [1e-3,',
        '{"fits": [{"rmse_A": 1, "points": [{}]}]}',
        "[" * 5000,
    ],
    ids=lambda text: text[:20],
)
def test_any_other_is_named_as_json(text):
    with pytest.raises(InputError, match="It is JSON"):
        read(text)


@pytest.mark.parametrize("top", ["[Data]\nV,I\n", "[V],[A]\n", "{lot 3}\nV,I\n"])
def test_a_table_that_begins_with_a_bracket_is_not_json(top):
    assert_points(*read(top + lines("{v},{a}")))


@pytest.mark.parametrize("form", ["```json\n{}\n```\n", "// lot 3\n{}"])
def test_a_code_fence_or_a_comment_above(form):
    assert_points(*read(form.format(json.dumps(RECORDS))))


@pytest.mark.parametrize("volts", [VOLTS, [VOLTS, VOLTS]])
def test_a_row_of_currents_for_each_temperature(volts):
    cool, warm = read(json.dumps({"T_K": [300, 350], "V": volts, "I": [AMPS, DOUBLE]}))
    assert (cool.temperature, warm.temperature) == (300, 350)
    assert_points(warm, amps=DOUBLE)
