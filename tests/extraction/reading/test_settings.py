"""No setting passes for a reading."""

import io
import math
import zipfile

import numpy as np
import pytest

from diodebench.extraction.errors import InputError
from support.reading import AMPS, VOLTS, assert_points, lines, notes, read, workbook

FIVE = {"volts": [0.4, *VOLTS], "amps": [1e-6, *AMPS]}
TRACER = "% * Sample: D1\n% * PSU1 current limit = 5.0 A\n" + "".join(
    f"% Column {n}:  PSU{1 + (n > 5)} {name}\n"
    for n, name in enumerate(
        2 * ["nominal voltage setting (V)", "nominal current setting (A)", "voltage measurement (V)",
             "current measurement (I)", "limiter flag"], 1)
)  # fmt: skip


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("PSU set V,PSU set I,PSU voltage,PSU current", "{n},{n},{v},{a}"),
        ("Source voltage setting,Source current setting,Source voltage,Source current", "{n},{n},{v},{a}"),
        ("V (V),Ilim (A),I (A)", "{v},{n},{a}"),
        ("V (V),Icomp (A),I (A),OVP (V)", "{v},{n},{a},{n}"),
        ("U soll,I soll,U ist,I ist", "{n},{n},{v},{a}"),
        ("V,I diode set,I supply", "{v},{n},{a}"),
        ("V,I 1,I 2", "{v},0.1,{a}"),
        ("AnodeI,AnodeV,CathodeI,CathodeV", "{n},0,{a},{v}"),
        ("V_set [V],V_meas [V],I [A],I_sensor_meas [mA],V_end [V]", "{n},{v},{a},3598,1.3"),
        ("V,I,V_start,V_step", "{v},{a},0.4,0.1"),
        ("V1,I1,V2,I2", "{v},{a},5,{n}"),
        ("voltage,current,current_density", "{v},{a},{ma}"),
        ("PSU1 voltage,PSU1 current,PSU2 voltage,PSU2 current", "{v},{a},0,0"),
        ("AI,AV,BI,BV", "{a},{v},{n},0"),
    ],
)
def test_the_readings_are_taken(header, row):
    assert_points(*read(f"{header}\n{lines(row, **FIVE)}"), **FIVE)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Vset,Iset", "{v},{a}"),
        ("V,Iset", "{v},0.1"),
        ("Vset,Iset,Vmeas", "{v},{a},{v}"),
        ("Vset,I", "5,{a}"),
    ],
)
def test_a_limit_is_no_reading(header, row):
    with pytest.raises(InputError, match="is a setting"):
        read(f"{header}\n{lines(row, **FIVE)}")


@pytest.mark.parametrize("header", ["Vset,I", "V,Iset"])
def test_a_swept_setpoint_stands_in_with_a_note(header):
    (curve,) = read(f"{header}\n{lines('{v},{a}')}")
    assert_points(curve)
    assert "as it was set" in notes([curve])


def test_sets_of_readings_are_not_settings():
    assert (
        len(read("Set 1 voltage,Set 1 current,Set 2 voltage,Set 2 current\n" + lines("{v},{a},{v},{a}"))) == 2
    )


@pytest.mark.parametrize(
    "row",
    [
        "{n} 5.0 {v} {a} 0",
        "{n} 5.0 {v} {a} 0 1.0 1.08 0.0 0",
        "{n} {n} {v} {a} 0 -0.000 -1.000 -0.15{n} -0.000 0",
        "{n} {n} {v} {a} 0 0.0 0.0 0.0 0.0 0 NA",
        "0.0 1.0 0.0{n} 0.0 0 {n} 1.0 {v} {a} 0 NA",
    ],
)
def test_each_version_of_the_curve_tracer(row):
    (curve,) = read(TRACER + "% * OPERATING POINT: U0 = 5.0 V I0 = 0.1 A\n" + lines(row))
    assert_points(curve)
    assert (curve.temperature, curve.notes) == (None, ())


def test_the_curve_tracer_with_both_supplies_stepped():
    text = TRACER + "".join(lines(f"{{n}} 1 {{v}} {{a}} 0 {gate} 1 {gate}{{n}} 0 0") for gate in (3.5, 4.5))
    low, high = read(text)
    assert_points(low)
    assert "4.5" in high.name
    assert "transistor" in notes([low])


def test_an_analysers_sheet_of_settings_is_passed_over_quietly():
    data = [["AnodeI (A)", "AnodeV"], *zip(AMPS, VOLTS, strict=True)]
    settings = [
        ["Test Name", "vfd#1@1"], [], ["Device Terminal", "Anode", "Cathode"], ["Name", "AnodeV", "CathodeI"],
        ["Start/Level", 0.5, 0], ["Stop", 0.8, 0], ["Number of Points", 4, 0], ["Compliance", 0.1, 0.1],
    ]  # fmt: skip
    (curve,) = read(workbook(Data=data, Calc=[], Settings=settings))
    assert_points(curve)
    assert not curve.notes
    assert len(read(workbook(Data=data, Setup=data))) == 2


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    padding = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="Lot">'
            f"{body}{padding}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def test_an_open_document_spreadsheet():
    rows = [[part, v, a] for part in (1, 2) for v, a in zip(VOLTS, AMPS, strict=True)]
    first, second = read(ods([["Diode", "U (V)", "I (A)"], *rows]), sheet="lot")
    assert (first.name, second.name) == ("Diode 1", "Diode 2")
    assert_points(second)


def diode_volts(amps, n=1.8, ohms=0.5):
    return [n * 0.0259 * math.log1p(each / 1e-9) + ohms * each for each in amps]


@pytest.mark.parametrize("amps", [np.linspace(0, 0.02, 21), np.geomspace(1e-9, 0.1, 30)])
@pytest.mark.parametrize("sign", [1, -1])
def test_columns_without_names_are_read_either_way_round(amps, sign):
    volts, amps = (
        [sign * float(f"{v:.4f}") for v in diode_volts(amps)],
        [sign * float(f"{a:g}") for a in amps],
    )
    for form in ("{v} {a}", "{a} {v}"):
        (curve,) = read(lines(form, volts, amps))
        assert_points(curve, volts, amps)
        assert ("look swapped" in notes([curve])) == (form == "{a} {v}")


@pytest.mark.parametrize(
    "law",
    [
        lambda v: v / 10,
        lambda v: 0.3 * v**0.55,
        lambda v: 3 - 1e-9 * math.exp(v / 0.1),
        lambda v: math.tanh(3 * v),
    ],
    ids=["resistor", "lamp", "solar cell", "transistor"],
)
def test_other_parts_are_not_turned_round(law):
    volts = [n / 20 for n in range(44)]
    (curve,) = read(lines("{v} {a}", volts, list(map(law, volts))))
    assert curve.voltage.tolist() == volts
