"""Several curves in a file, their names and their temperatures."""

import pytest

from diodebench.extraction.errors import InputError
from support.reading import AMPS, MILLIAMPS, VOLTS, assert_points, lines, notes, read, workbook

DOUBLE = [2 * amps for amps in AMPS]
ACROSS = [",".join(f"{value * factor:g}" for value in MILLIAMPS) for factor in (1, 2)]


def two(first, second=None):
    return lines(first) + lines(second or first, amps=DOUBLE)


def beside(form):
    return "".join(
        form.format(v=v, one=ma, two=2 * ma) + "\n" for v, ma in zip(VOLTS, MILLIAMPS, strict=True)
    )


def titled(first, second, header="V,mA\n"):
    return first + header + lines("{v},{ma}") + second + header + lines("{v},{ma}", amps=DOUBLE)


LAYOUTS = {
    "label": ("part,V,mA\n" + two("a,{v},{ma}", "b,{v},{ma}"), ["a", "b"]),
    "numbered label": ("V,mA,Device\n" + two("{v},{ma},1", "{v},{ma},2"), ["Device 1", "Device 2"]),
    "labels with #": ("part,V,mA\n" + two("#1,{v},{ma}", "#2,{v},{ma}"), ["#1", "#2"]),
    "two labels": ("wafer,die,V,mA\n" + two("w1,a,{v},{ma}", "w2,a,{v},{ma}"), ["w1", "w2"]),
    "interleaved": ("part,V,mA\n" + beside("a,{v},{one}\nb,{v},{two}"), ["a", "b"]),
    "merged label": (
        "part,V,mA\n"
        + two(",{v},{ma}").replace(",0.5,0.025", "a,0.5,0.025").replace(",0.5,0.05", "b,0.5,0.05"),
        ["a", "b"],
    ),
    "any column": ("V,mA,Light\n" + two("{v},{ma},off", "{v},{ma},on"), ["off", "on"]),
    "stepped number": ("V,mA,lux\n" + two("{v},{ma},0", "{v},{ma},50"), ["lux 0", "lux 50"]),
    "spaces": ("part V mA\n" + two("Diode 1 {v} {ma}", "Diode 2 {v} {ma}"), ["Diode 1", "Diode 2"]),
    "pairs": ("V1,I1 (mA),V2,I2 (mA)\n" + beside("{v},{one},{v},{two}"), ["I1", "I2"]),
    "named pairs": ("red,,,blue,\nV,mA,,V,mA\n" + beside("{v},{one},,{v},{two}"), ["red", "blue"]),
    "same pairs": ("mA,V,mA,V\n" + beside("{one},{v},{two},{v}"), ["stdin #1", "stdin #2"]),
    "in blocks": ("V_1,V_2,I_1 (mA),I_2 (mA)\n" + beside("{v},{v},{one},{two}"), ["I_1", "I_2"]),
    "one voltage": ("V,I dark (mA),I light (mA)\n" + beside("{v},{one},{two}"), ["I dark", "I light"]),
    "lettered": ("V,Diode A (mA),Diode B (mA)\n" + beside("{v},{one},{two}"), ["Diode A", "Diode B"]),
    "unit in title": ("Currents [mA]\nV,D1,D2\n" + beside("{v},{one},{two}"), ["D1", "D2"]),
    "merged name": ("Voltage (V),Current (mA),\n,D1,D2\n" + beside("{v},{one},{two}"), ["D1", "D2"]),
    "row each": (
        f"Currents [mA]\n,0.5V,0.6V,700mV,0.8V\nDiode A,{ACROSS[0]}\nDiode B,{ACROSS[1]}\n",
        ["Diode A", "Diode B"],
    ),
    "row each, bare": (
        f"in mA\npart,0.5,0.6,0.7,0.8\na,{ACROSS[0]}\n\nb,{ACROSS[1]}\nMean,1,2,3,4\n",
        ["a", "b"],
    ),
    "row each, numbered": (f"I (mA),0.5 V,0.6 V,0.7 V,0.8 V\n1,{ACROSS[0]}\n2,{ACROSS[1]}\n", ["1", "2"]),
    "row each, apart": (
        f",0.5V,0.6V,0.7V,0.8V\n,mA,mA,mA,mA\na,{ACROSS[0]}\nx,-,-,-,-\nb,{ACROSS[1]}\n",
        ["a", "b"],
    ),
    "row each, name last": (f"in mA\n0.5V,0.6V,0.7V,0.8V,\n{ACROSS[0]},a\n{ACROSS[1]},b\n", ["a", "b"]),
    "on its side": (f"No,1,2,3,4\nU/V,0.5,0.6,0.7,0.8\nI1/mA,{ACROSS[0]}\nI2/mA,{ACROSS[1]}\n", ["I1", "I2"]),
    "titles": (titled("Red LED\n", "\nBlue LED\n"), ["Red LED", "Blue LED"]),
    "titles within": ("V,mA\n" + titled("# red\n", "# blue\n", header=""), ["red", "blue"]),
    "empty row": ("V,mA\n" + titled("", "\n", header=""), ["stdin #1", "stdin #2"]),
    "other units": (
        "V,mA\n" + lines("{v},{ma}") + "uA,V\n" + lines("{ua},{v}", amps=DOUBLE),
        ["stdin #1", "stdin #2"],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    text, names = LAYOUTS[layout]
    first, second = read(text)
    assert [first.name, second.name] == names
    assert_points(first)
    assert_points(second, amps=DOUBLE)


def test_a_row_for_each_part_under_currents():
    first, second = read("Vf [V]\npart,25uA,400uA,3.25mA,18mA\na,0.5,0.6,0.7,0.8\nb,1,2,3,4\n")
    assert (first.name, second.name) == ("a", "b")
    assert_points(first)
    assert_points(second, volts=[1, 2, 3, 4])


def test_voltages_of_several_parts_at_the_same_currents():
    red, blue = read("mA,V red,V blue\n" + lines("{ma},{v},{n}"))
    assert (red.name, blue.name) == ("V red", "V blue")
    assert_points(blue, volts=[1, 2, 3, 4])


def test_sweeps_with_nothing_between_them_stay_together_with_a_note():
    (curve,) = read("V,mA\n" + two("{v},{ma}"))
    assert "starts over" in notes([curve])


def test_a_row_for_each_part_between_spaces():
    rows = f"in mA\n0.5V,0.6V,0.7V,0.8V\nDiode 1,{ACROSS[0]}\nDiode 2,{ACROSS[1]}\n"
    first, second = read(rows.replace(",", " "))
    assert (first.name, second.name) == ("Diode 1", "Diode 2")
    assert_points(second, amps=DOUBLE)


def test_pairs_may_differ_in_length_but_a_hole_is_reported():
    first, second = read("V,A,V,A\n0.5,1,0.5,2\n0.6,,0.6,3\n0.7,4,,\n")
    assert_points(first, [0.5, 0.7], [1, 4])
    assert_points(second, [0.5, 0.6], [2, 3])
    assert "line 3" in notes([first])
    assert not second.notes


def test_a_label_on_an_unreadable_row_still_begins_its_curve():
    curves = read("part,V,A\na,0.5,1\n,0.6,2\nb,0.5,\n,0.6,3\n")
    assert [(curve.name, len(curve)) for curve in curves] == [("a", 2), ("b", 1)]


@pytest.mark.parametrize("column", ["range", "limit reached", "sample"])
def test_stretches_of_one_sweep_are_not_curves(column):
    rows = "".join(f"{n / 10},{n},{n if column == 'sample' else 'ab'[n // 4]}\n" for n in range(8))
    assert [len(curve) for curve in read(f"V,mA,{column}\n{rows}")] == [8]


def test_the_label_column_can_be_chosen_or_switched_off():
    text = "part,side,V,mA\n" + beside("a,x,{v},{one}\na,y,{v},{two}")
    assert [curve.name for curve in read(text, label_column="side")] == ["x", "y"]
    assert len(read(LAYOUTS["label"][0], label_column="none")) == 1


@pytest.mark.parametrize(
    "text",
    [
        "V,mA,T (°C)\n" + two("{v},{ma},25", "{v},{ma},75"),
        "V,mA,temperature_K\n" + beside("{v},{one},298.15\n{v},{two},348.15"),
        "V,mA,Temp\n" + two("{v},{ma},77 °F", "{v},{ma},167 °F"),
        "part,V,mA,T/K\n" + two("a,{v},{ma},298.15", "a,{v},{ma},348.15"),
        "V,mA,T (C),V,mA,T (C)\n" + beside("{v},{one},25,{v},{two},75"),
        "25 °C,,75 °C,\nV,mA,V,mA\n" + beside("{v},{one},{v},{two}"),
        "V,mA,V,mA\n298.15K,,348.15K,\n" + beside("{v},{one},{v},{two}"),
        "V,I_25C (mA),I_75C (mA)\n" + beside("{v},{one},{two}"),
        "Current [mA]\nV,25°C,75°C\n" + beside("{v},{one},{two}"),
        titled("T = 25 C\n", "\nT = 75 C\n"),
        "V,mA\n" + titled("# Temperature (K): 298.15\n", "# Temperature (K): 348.15\n", header=""),
        "T = 25 C\npart,V,mA\n" + lines("a,{v},{ma}") + "T = 75 C\n" + lines("a,{v},{ma}", amps=DOUBLE),
    ],
)
def test_temperatures_reach_their_curves(text):
    cool, hot = read(text)
    assert_points(cool)
    assert_points(hot, amps=DOUBLE)
    assert [cool.mean_temperature, hot.mean_temperature] == pytest.approx([298.15, 348.15])
    assert cool.name != hot.name


@pytest.mark.parametrize(
    ("preamble", "kelvin"),
    [
        ("Temperature,19 °C", 292.15),
        ("# Temp: -40degC", 233.15),
        ("Temperatur [K];77", 77),
        ("1N4148 at 19°C", 292.15),
        ("Temperature coefficient: -2 mV/K", None),
        ("Max temperature: 150 C", None),
        ("Series resistor 10K", None),
        ("t = 5", None),
        ("Start temperature: 20 C\nStop temperature: 80 C", None),
    ],
)
def test_a_temperature_above_the_table_is_for_all_its_curves(preamble, kelvin):
    curves = read(f"{preamble}\n{LAYOUTS['label'][0]}")
    assert [curve.mean_temperature for curve in curves] == pytest.approx([kelvin, kelvin])


def test_a_drifting_temperature_stays_with_its_points():
    (curve,) = read("V,mA,T (K)\n" + lines("{v},{ma},3{n}0"))
    assert curve.temperature.tolist() == [310, 320, 330, 340]


def test_a_bare_temperature_is_assumed_aloud_and_can_be_corrected():
    text = "V,mA,temperature\n" + lines("{v},{ma},77")
    assert read(text)[0].mean_temperature == 350.15
    assert "assumed °C (--temperature-unit)" in notes(read(text))
    assert read(text, temperature_unit="K")[0].mean_temperature == 77
    assert read(text, temperature_column="none")[0].temperature is None


def test_a_given_temperature_overrides_the_files_and_says_so():
    (curve,) = read("V,mA,T (C)\n" + lines("{v},{ma},25"), temperature=300.0)
    assert curve.temperature == 300
    assert "in place of the recorded 25.0 °C" in notes([curve])


BOOK = {
    "About": [["Measured on Monday"]],
    "Red": [[], [None, "V", "I (mA)"], *([None, v, ma] for v, ma in zip(VOLTS, MILLIAMPS, strict=True))],
    "Blue": [["V", "I"], *([f"{v} V", f"{2 * ma} mA"] for v, ma in zip(VOLTS, MILLIAMPS, strict=True))],
}


def test_every_sheet_with_a_curve_is_read():
    red, blue = read(workbook(**BOOK))
    assert (red.name, blue.name) == ("Red", "Blue")
    assert_points(red)
    assert_points(blue, amps=DOUBLE)
    assert "--sheet" in notes([red])


@pytest.mark.parametrize("options", [{"sheet": "red"}, {"sheet": 2}, {"sheet": "Red", "current_column": "C"}])
def test_a_choice_of_sheet(options):
    (curve,) = read(workbook(**BOOK), **options)
    assert_points(curve)


def test_a_mistyped_sheet():
    with pytest.raises(InputError, match="Did you mean 'Blue'"):
        read(workbook(**BOOK), sheet="Bleu")
