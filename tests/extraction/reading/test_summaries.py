import pytest

from support.reading import AMPS, VOLTS, assert_points, lines, notes, read, workbook

TABLE = "V (V)\tI (A)\n" + lines("{v}\t{a}")
TWO = "V (V)\tI a (A)\tV (V)\tI b (A)\n" + lines("{v}\t{a}\t{v}\t{a}")


@pytest.mark.parametrize(
    ("text", "cm2"),
    [
        ("Cell area (cm2)\t1\n[Cell Settings]\nCell Area (cm2)\t1.00\n", 1),
        ("# Active area: 4,5 mm²\n", 0.045),
        ("Device Area [cm^2] =\t9.0E-2\n", 0.09),
        ("Zellfläche\t243.4\tcm2\n", 243.4),
        ("Area (cm2): 7.85x10^-3\n", 7.85e-3),
        ("Sample Area(sq cm):\t0.16\n", 0.16),
        ("Reference cell area: 4 cm2\nArea: 100 um2\n", 1e-6),
        ("Voc (V)\tArea (cm2)\tFF\n0.6\t0.25\t71\n\n", 0.25),
        ("Voc\tArea\tFF\nV\tcm2\t%\n0.6\t0.25\t71\n\n", 0.25),
    ],
)
def test_an_area_above_or_below(text, cm2):
    for content in (text + TABLE, f"{TABLE}\n{text}")[: 1 + ("Voc" not in text)]:
        (curve,) = read(content)
        assert curve.area == pytest.approx(cm2 * 1e-4)
        assert_points(curve)


@pytest.mark.parametrize(
    ("text", "irradiance"),
    [
        ("Lamp:\t1 sun", 1000),
        ("Measured at 0.5 suns", 500),
        ("Suns\t0.1", 100),
        ("Irradiance (W/m2)\t812.5", 812.5),
        ("Light intensity: 85 mW cm-2", 850),
        ("AM1.5G, 90 mW/cm²", 900),
        ("Spectrum\tAM 1.5G", 1000),
        ("Pmax (mW/cm2)\t18.2", None),
        ("Sun 20 Dec 2026", None),
        ("2026-12-20 Sun", None),
        ("Irradiance (W/m2)\t0\nSpectrum\tAM1.5", None),
    ],
)
def test_an_irradiance(text, irradiance):
    assert read(f"{text}\n{TABLE}")[0].irradiance == pytest.approx(irradiance)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("active area:\t0.16\n", "without a unit"),
        ("Mask area (cm2)\t0.09\nCell area (cm2)\t0.16\n", "more than one value"),
    ],
)
def test_an_area_that_is_not_clear_is_not_used(text, note):
    curves = read(text + TWO)
    assert [curve.area for curve in curves] == [None, None]
    assert note in notes(curves)


def test_the_option_comes_before_the_files_area():
    text = "Area: 2 cm2\nV (V),J (A/cm2)\n" + lines("{v},{a}")
    assert_points(*read(text), amps=[2 * a for a in AMPS])
    assert_points(*read(text, area=3e-4), amps=[3 * a for a in AMPS])


def test_a_value_for_each_curve():
    curves = read("Pixel\ta\tb\nArea (cm2)\t1\t2\nTemp (K)\t290\t291\n\n" + TWO)
    assert [(c.area, c.temperature) for c in curves] == [(1e-4, 290), (2e-4, 291)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("V\tI dark\tI 1 sun\n" + lines("{v}\t{a}\t{a}"), [None, 1000]),
        ("G (W/m2),V,I\n" + lines("200,{v},{a}") + lines("800,{v},{a}"), [200, 800]),
        (f"1 sun\n{TABLE}\n0.1 sun\n{TABLE}", [1000, 100]),
        (f"Cell A, 1 sun\n{TABLE}\nCell B, 1 sun\n{TABLE}", [1000, 1000]),
    ],
)
def test_curves_in_different_light(text, expected):
    assert [curve.irradiance for curve in read(text)] == expected


@pytest.mark.parametrize(
    "text",
    [
        TABLE + "\nCell Temp (C):\t25\n",
        "Voc\tCell Temp start (C)\tCell Temp end (C)\n0.6\t24.9\t25.1\n\n" + TABLE,
        "V\tI\n" + lines("{v}\t{a}").replace("\n", "\t\tTemperature\t25 °C\n", 1),
    ],
)
def test_a_temperature_below_beside_or_under_its_name(text):
    assert read(text)[0].mean_temperature == pytest.approx(298.15)


def test_a_sheet_of_settings_speaks_for_the_others():
    rows = [["V", "I"], *zip(VOLTS, AMPS, strict=True)]
    (curve,) = read(workbook(Data=rows, Info=[["Area (mm2)", 3], ["Temperature (K)", 77]]))
    assert (curve.area, curve.temperature) == (3e-6, 77)


def test_a_simulators_summary_names_only_some_of_the_curves():
    names = [
        f"{pixel}_{way}_{light}"
        for pixel in "af"
        for light in ("Dark", "Light")
        for way in ("Forward", "Reverse")
    ]
    lit = [name for name in names if "Light" in name]
    text = (
        "Current limit (mA)\t100\nCell area(cm^2)\t[0.16, 0.16]\nLight soaking (s)\t0\n"
        "Power Density (mW/cm^2)\t100\nTemperature ('C)\t\nLamp Intensity (%)\t104.3\n--\n"
        + "\t".join(["", *lit])
        + "\nVoc(V)\t1\t1.1\t1\t1\nP_mpp(mW/cm2)\t5\t6\t5\t6\nTemperature(°C)\t19.2\t19.4\t19.6\t19.8\n--\n"
        + "\t".join(f"Voltage (V)_{name}\tCurrent Density(mA/cm^2)_{name}" for name in names)
        + "\n"
        + lines("\t".join(["{v}\t{ma}"] * len(names)))
    )
    curves = read(text)
    assert [curve.name for curve in curves] == names
    assert [c.temperature - 273.15 for c in curves[:4]] == pytest.approx([19.5, 19.5, 19.2, 19.4])
    assert [curve.irradiance for curve in curves[:4]] == [None, None, 1000, 1000]
    assert_points(curves[-1], amps=[0.16 * a for a in AMPS])


@pytest.mark.parametrize("encoding", ["cp1252", "gbk", "cp932", "cp949"])
def test_a_degree_sign_in_a_code_page(encoding):
    assert read(f"Temperature(°C)\t25\n{TABLE}".encode(encoding))[0].temperature == 298.15


@pytest.mark.parametrize(
    "text",
    [
        f"Room temperature 1N4148\nArea (mm2): 2 x 3\n{TABLE}",
        f"Area: 1e999 cm2\n{TABLE}\nSee the temperature 2 log\nMax temp 150 C\nLamp temperature 3000 K",
    ],
)
def test_what_only_looks_like_a_statement(text):
    (curve,) = read(text)
    assert (curve.temperature, curve.area) == (None, None)
