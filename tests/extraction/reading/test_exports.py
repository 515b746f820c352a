"""Our own samples, written in the formats of instruments and simulators."""

import subprocess

import numpy as np
import pytest

from diodebench.extraction.reading import read_curves
from support.outside import need_module, need_program
from support.reading import AMPS, VOLTS, assert_points, lines, notes, read

DOUBLE = [2 * amps for amps in AMPS]


def test_keithley_buffer_sourcing_current():
    (curve,) = read(
        "Style,Standard\nCount,4\nBase Time Seconds,1700000000\n"
        "Reading,Unit,Range Digits,Math,Origin,Value,Unit,Digits,Sense,Source Limit,Relative Time\n"
        + lines("{v},Volt DC,2,F,Main,{a},Amp DC,.1,4W,F,0.{n}")
    )
    assert_points(curve)
    assert not curve.notes


@pytest.mark.parametrize(
    ("names", "statistics"),
    [
        ("Index;SMU-1 Time (s);SMU-1 Voltage (V);SMU-1 Current (A)", "Min Max Mean StdDev CV"),
        ("Index;SMU-1 Zeit (s);SMU-1 Spannung (V);SMU-1 Strom (A)", "Minimum Maximum Mittel Abweichung VK"),
        ("インデックス;SMU-1 時間 (s);SMU-1 電圧 (V);SMU-1 電流 (A)", "最小 最大 平均 標準偏差 変動係数"),
    ],
)
def test_kickstart(names, statistics):
    table = (
        f"{names}\n" + lines("{n};0.{n};{v};{a}") + "".join(f"{s};0.1;0.6;0.01\n" for s in statistics.split())
    )
    quoted = "".join('"' + line.replace(";", '","') + '"\n' for line in table.splitlines())
    (curve,) = read("\ufeff\tCommon Settings,\t\n\t...Limit,\t0.1\n\t...Current,\tTrue\n\n" + quoted)
    assert_points(curve)
    assert "5 rows of totals or statistics" in notes([curve])


def easyexpert(title, rows, steps=1):
    return (
        f"\nSetupTitle, {title}\nTestParameter, Channel.IName, Out, Back\n"
        "TestParameter, Channel.VName, Top, Low\n"
        "TestParameter, Measurement.Bias.Source, 0.5, 0, 0\n"
        "DutParameter, Name, Polarity, Temp\nDutParameter, Value, 1, 50\n"
        f"Dimension1, 4, 4\nDimension2, {steps}, {steps}\nDataName, Out, Top\n{rows}"
    )


def test_easyexpert_with_two_records():
    row = "DataValue, {a}, {v}"
    first, second = read(easyexpert("Before", lines(row)) + easyexpert("After", lines(row, amps=DOUBLE)))
    assert_points(first)
    assert_points(second, amps=DOUBLE)
    assert first.mean_temperature == second.mean_temperature == 323.15
    assert not notes([first, second])


def test_easyexpert_with_a_secondary_sweep():
    row = "DataValue, {a}, {v}"
    first, second = read(easyexpert("Steps", lines(row) + lines(row, amps=DOUBLE), steps=2))
    assert_points(first)
    assert_points(second, amps=DOUBLE)


def test_easyexpert_with_a_damaged_row():
    rows = lines("DataValue, {a}, {v}") + "DataVal\n"
    (curve,) = read(easyexpert("Cut short", rows))
    assert_points(curve)
    assert "Left out 1 row" in notes([curve])


def test_labview_with_tabs_decimal_commas_and_units():
    (curve,) = read(
        "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n"
        "Channels\t2\t\t\nSamples\t4\t4\t\nY_Unit_Label\tmA\tVolts\t\nX0\t0,0E+0\t0,0E+0\t\n"
        "Delta_X\t1,000\t1,000\t\n***End_of_Header***\t\t\t\nX_Value\tUntitled\tUntitled 1\tComment\n"
        + lines("\t{ma}\t{v}").replace(".", ",")
    )
    assert_points(curve)
    assert not curve.notes


def test_iccap_with_a_block_for_each_temperature():
    def block(celsius, amps):
        rows = lines("  {v}   {a}", amps=amps)
        return f"\nBEGIN_DB\n ICCAP_VAR vc 0\n ICCAP_VAR temp {celsius}\n\n #anode  out\n{rows}END_DB\n"

    cold, hot = read(
        "! VERSION = 6.00\nBEGIN_HEADER\n ICCAP_INPUTS\n  anode  V  A GROUND SMU1 0.1 LIN 1 0.5 0.8 4 0.1\n"
        ' ICCAP_OUTPUTS\n  out  I  A GROUND SMU1 B\n ICCAP_VALUES\n  TNOM "27"\nEND_HEADER\n'
        + block(-40, AMPS)
        + block(250, DOUBLE)
    )
    assert_points(cold)
    assert_points(hot, amps=DOUBLE)
    assert [cold.temperature, hot.temperature] == pytest.approx([233.15, 523.15])
    assert not notes([cold, hot])


def test_ltspice_with_steps():
    text = (
        "v1\tV(a)\tI(D1)\nStep Information: Temp=25°C  (Run: 1/2)\n"
        + lines("{n}\t{v}\t{a}")
        + "Step Information: Temp=75  (Step: 2/2)\n"
        + lines("{n}\t{v}\t{a}", amps=DOUBLE)
    )
    cool, hot = read(text.replace("\n", "\r\n").encode("cp1252"))
    assert_points(cool)
    assert_points(hot, amps=DOUBLE)
    assert [(c.name, c.temperature) for c in (cool, hot)] == [("Temp=25 °C", 298.15), ("Temp=75 °C", 348.15)]


def test_what_pymeasure_writes(tmp_path):
    experiment = need_module("pymeasure.experiment")

    class Sweep(experiment.Procedure):
        limit = experiment.FloatParameter("Maximum Current", units="mA", default=20)
        temperature = experiment.FloatParameter("Temperature", units="K", default=77)
        DATA_COLUMNS = ("Current (A)", "Voltage (V)")

    results = experiment.Results(Sweep(), str(path := tmp_path / "sweep.csv"))
    with path.open("a", encoding="utf-8") as file:
        for volts, amps in zip(VOLTS, AMPS, strict=True):
            print(results.format({"Current (A)": amps, "Voltage (V)": volts}), file=file)
    (curve,) = read_curves(path)
    assert_points(curve)
    assert curve.temperature == 77
    assert not curve.notes


def test_what_ngspice_writes(tmp_path):
    (tmp_path / "sweep.cir").write_text(
        "A resistor\nV1 a 0 0\nR1 a 0 1k\n.control\ndc V1 0.01 0.8 0.01\nprint v(a) i(V1) > print.txt\n"
        "wrdata one.txt i(V1)\nwrdata two.txt v(a) i(V1)\nset filetype=ascii\nwrite ascii.raw\n"
        "set wr_vecnames\nwrdata named.txt v(a) i(V1)\nquit\n.endc\n.end\n",
        encoding="utf-8",
    )
    subprocess.run(
        [need_program("ngspice"), "-b", "sweep.cir"], cwd=tmp_path, capture_output=True, check=True
    )
    volts = np.arange(1, 81) / 100
    for name in ("print.txt", "one.txt", "two.txt", "ascii.raw", "named.txt"):
        (curve,) = read_curves(tmp_path / name)
        assert_points(curve, volts, -volts / 1000)
        assert "Left out" not in notes([curve])
