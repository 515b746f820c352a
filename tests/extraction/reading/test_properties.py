"""However a table is saved it gives the same numbers; however it is damaged, numbers or a clear error."""

import contextlib
import random

import numpy as np
import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import ReadOptions, read_curves
from support.reading import assert_points, lines, read, workbook

LOT = read_curves("example:1n4148", ReadOptions(lead_resistance=0))[:3]
LANGUAGES = [  # the voltage, the current, and a code page that can hold them
    ("Voltage", "Current", "cp1252"),
    ("V", "I", "cp1252"),
    ("U", "I", "cp1252"),
    ("Spannung", "Stromstärke", "cp1252"),
    ("Tension", "Intensité", "cp1252"),
    ("Напряжение", "Ток", "cp1251"),
    ("电压", "电流", "gbk"),
    ("電圧", "電流", "cp932"),
]


def table(draw):
    """The lot as rows of cells, with the sign of its values and a code page that suits its words."""
    volts, amps, code_page = draw.choice(LANGUAGES)
    case = draw.choice([str, str.upper, str.lower])
    micro = "µA" if code_page in ("cp1252", "cp1251") else "μA"
    units = [
        draw.choice([("V", 1), ("mV", 1e3)]),
        draw.choice([("A", 1), ("mA", 1e3), ("uA", 1e6), (micro, 1e6)]),
    ]
    unit_form = draw.choice(["{} ({})", "{} [{}]", "{}_{}", "{}/{}", "row", "cells"])
    number_form = draw.choice(["{:.10g}", "{:.6E}", "{:+.7f}"])
    mark, sign = draw.choice(".,"), draw.choice([1, -1])
    space, order = draw.choice(["", " "]), draw.sample([0, 1], 2)

    def cell(value, which):
        text = number_form.format(sign * value * units[which][1]).replace(".", mark)
        return text + space + units[which][0] if unit_form == "cells" else text

    names = [case(volts), case(amps)]
    if "{}" in unit_form:
        names = [unit_form.format(name, unit) for name, (unit, _) in zip(names, units, strict=True)]
    header = [[names[k] for k in order], *[[units[k][0] for k in order]] * (unit_form == "row")]
    points = [[[cell(p[k], k) for k in order] for p in zip(c.voltage, c.current, strict=True)] for c in LOT]
    match draw.choice(["labels first", "labels last", "pairs", "stacked"]):
        case "pairs":
            body = [[text for pair in row for text in pair] for row in zip(*points, strict=True)]
            return [row * len(LOT) for row in header] + body, sign, code_page
        case "stacked":
            return [row for curve in points for row in [[], *header, *curve]], sign, code_page
        case where:
            labels = ["device", "-"][: len(header)] + [
                f"D{n}" for n, curve in enumerate(points) for _ in curve
            ]
            rows = zip(labels, header + [row for curve in points for row in curve], strict=True)
            first = where == "labels first"
            return [[label, *row] if first else [*row, label] for label, row in rows], sign, code_page


def saved(draw):
    """The lot as the bytes of a file, with the sign of its values."""
    rows, sign, code_page = table(draw)
    gap = draw.randint(3, len(rows))
    rows = [*rows[:gap], *[[]] * draw.randint(0, 2), *rows[gap:]]
    preamble = draw.choice(
        [[], [["Lot 12 of 1N4148"], []], [["Points", "9"], ["Span", "1", "3"]], [["# I-V"]]]
    )
    rows = preamble + rows + draw.choice([[], [[]], [["End of data"]], [["# done"]]])
    delimiter = draw.choice([",", ", ", ";", "\t", " ", "   ", "xlsx"])
    if delimiter == "xlsx":
        return workbook(Data=rows), sign
    quote_all = draw.random() < 0.5

    def written(cell):
        return (
            f'"{cell}"'
            if not cell.startswith("#") and (quote_all or ("," in cell and "," in delimiter))
            else cell
        )

    end = draw.choice(["\n", "\r\n", "\r"])
    text = end.join(delimiter.join(map(written, row)) for row in rows) + draw.choice(["", end])
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", code_page])
    if encoding.startswith("utf") and draw.random() < 0.5:
        text = text.replace("-", "−")
    return text.encode(encoding), sign


@pytest.mark.parametrize("seed", range(10))
def test_a_table_saved_in_any_way_gives_the_same_numbers(seed):
    draw = random.Random(seed)
    for data, sign in (saved(draw) for _ in range(10)):
        for curve, wanted in zip(read(data), LOT, strict=True):
            assert_points(curve, sign * wanted.voltage, sign * wanted.current)


@pytest.mark.parametrize("header", ["НАПРЯЖЕНИЕ [V];ТОК [µA]", "U_V;ТОК_µA"])
def test_russian_capitals_show_their_code_page(header):
    assert_points(read(f"{header}\n{lines('{v};{ua}')}".encode("cp1251"))[0])


EXPORTS = [
    b"Currents [mA]\n,0.6V,0.7V,0.8V\nD1,0.5,2.3,5.6\nD2,0.6,2.4,5.7\n",
    b"SetupTitle, a\nDimension2, 2\nDataName, V1, I1\n" + lines("DataValue, {v}, {a}").encode() * 2,
    b'BEGIN_HEADER\n vd V\n TEMP "27"\nEND_HEADER\nBEGIN_DB\n #vd id\n'
    + lines(" {v} {a}").encode()
    + b"END_DB",
    b"LabVIEW Measurement\nY_Unit_Label\tV\tA\n***End_of_Header***\nX_Value\ta\tb\n"
    + lines("\t{v}\t{a}").encode(),
    b"Reading,Unit,Value,Unit,T (C)\n" + lines("{a},Amp DC,{v},Volt DC,2{n}").encode(),
    b"x\nNo. Variables: 2\nVariables:\n\t0\tv(a)\tv\n\t1\ti(v1)\tc\nValues:\n"
    + lines("{n}\t{v}\n\t{a}").encode(),
]
JUNK = [*(bytes([c]) for c in b'\n\r\t ,;"#\0e-'), b"9e999", b"mA", b"\n\n"]


def damaged(data, draw):
    for _ in range(draw.randint(1, 6)):
        place, lost = draw.randint(0, len(data)), draw.choice([0, 1, 2, 9, 60, 10_000])
        junk = draw.choice([draw.choice(JUNK), draw.randbytes(draw.randint(0, 6))])
        data = data[:place] + junk + data[place + lost :]
    return data


@pytest.mark.parametrize("seed", range(10))
def test_damaged_bytes_give_finite_numbers_or_a_clear_error(seed):
    draw = random.Random(seed)
    for data in (*EXPORTS, *EXPORTS, *(saved(draw)[0] for _ in range(8))):
        with contextlib.suppress(InputError):
            curves = read(damaged(data, draw))
            assert curves
            for curve in curves:
                assert len(curve)
                assert np.isfinite([curve.voltage, curve.current]).all()
