"""Finding the voltage and the current, and their units."""

import pytest

from diodebench.extraction import fit
from diodebench.extraction.errors import InputError
from support.reading import AMPS, VOLTS, assert_points, lines, notes, read

IN_MILLIAMPS = [
    "voltage_V,current_mA",
    "VOLTAGE_V,CURRENT_MA",
    "V,mA",
    "U_V,I_mA",
    "U V,Current M A",
    "voltage.V,current.mA",
    "DrainV,ImeasmA",
    "V (in V),I (E-3 A)",
    "# Column 1: U (V)\n# Column 2: I (mA)",
    "volts,milliamps",
    "U [V],I [mA]",
    "U/V,I/mA",
    "U in V,I in mA",
    "V(V),I(mA)",
    "Vd (V),Id (mA)",
    "V_F (V),I_F (mA)",
    "voltageV,currentmA",
    "Voltage (Volts),Current (mAmps)",
    "Forward voltage V,Forward current mA",
    "Diodenspannung [V],Durchlassstrom [mA]",
    "Tension (V),Intensité (mA)",
    "Tensão (V),Corrente (mA)",
    "Voltaje (V),Corriente (mA)",
    "Napięcie [V],Prąd [mA]",
    '"Напряжение, В","Ток, мА"',
    '"U, В","I, мА"',
    "电压（V）,电流（mA）",
    "電圧[V],電流[mA]",
    "전압(V),전류(mA)",
    "$V_D$ (V),$I_D$ (mA)",
    "V (V),I (10^-3 A)",
    "Bias (V),Bias current (mA)",
    "x (V),y (mA)",
    "Voltage,Current\nV,mA",
    "U,I\n[V],[mA]",
    "Supply,Meter\nV,I\n(V),(mA)",
    "Voltage (V),Current (mA)\nU,I",
    "Current limit,100 mA\nVoltage (V),Current (mA)",
    "# V (V), I (mA)",
    "# Currents in mA\nV,I",
    "Units: V / mA\nV,I",
]


@pytest.mark.parametrize("header", IN_MILLIAMPS)
def test_headers(header):
    (curve,) = read(f"{header}\n" + lines("{v},{ma}"))
    assert_points(curve)
    assert not curve.notes


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("I (µA),U (mV)", "{ua},{mv}"),
        ("I_F_A,V_F_V", "{a},{v}"),
        ("I (uA),U (mV)", "{ua},{mv}"),
        ("I (ÂµA),U (mV)", "{ua},{mv}"),
        ("Voltage,Current", "{v} V,{ua}µA"),
        ("a,b", "{ma} mA,{mv}mV"),
        ("V,I (mA)", "{v},{ua} uA"),
        ("V,I", "{mv}m,{ua}u"),
        ("No,Time (s),V (V),I (A),P (W),R (ohm)", "{n},{n},{v},{a},1,2"),
        ("ID,V,Current (A)", "{n},{v},{a}"),
        ("V (V),dV (V),I (A),σI (A),ln(I),I error (A)", "{v},0.1,{a},0.2,-3,0.1"),
        ("Reading,Unit,Value,Unit", "{a},Amp DC,{v},Volt DC"),
        ("V,I (A)", "{n},{v},{a}"),
        (",V,I (A)", "{n},{v},{a}"),
        ("Voltage (V) Current (mA)", "{v} {ma}"),
        ("Forward current mA Forward voltage V", "{ma} {v}"),
        ("Diode current (mA)   Diode voltage (V)", "  {ma}   {v}"),
        ("I in mA U in V", "{ma} {v}"),
        ("I / mA  U / V", "{ma} {v}"),
        ("I V\nmA V", "{ma} {v}"),
        ("# I[mA] U[V]", "{ma}\t{v}"),
        ("I (mA)\t\tU (V)", "{ma}\t{v}"),
        ("I (mA)\tU (V)", "{ma}\t\t{v}"),
        ("I (mA), U (V)", "{ma} {v}"),
        ("I (mA)\rU (V)\r", "{ma}\t{v}"),
        ("current voltage", "{ma} mA {v} V"),
        ("| I (mA) | U (V) |\n|---|---:|", "| {ma} | {v} |"),
        ("V,I (A)", "{v},{a} # as read"),
        ("# Column 1: current (mA)\n# Column 2: voltage (V)", "{ma} {v}"),
        ("U [V];u(U) [V];I [mA];u(I) [mA]", "{v};0.1;{ma};0.1"),
    ],
)
def test_columns_and_cells(header, row):
    (curve,) = read(f"{header}\n" + lines(row))
    assert_points(curve)
    assert not curve.notes


@pytest.mark.parametrize(
    ("header", "row", "passed_over"),
    [
        ("Vset (V),Iset (A),Vmeas (V),Imeas (A)", "{n},0.1,{v},{a}", "Vset"),
        ("VS (V),VD (V),VR (V),ID (mA)", "{n},{v},{n},{ma}", "VR"),
        ("V,I (A),I (mA)", "{v},{a},{ma}", "I (mA)"),
        ("V,J (mA/cm2),I (A)", "{v},{ua},{a}", "mA/cm2"),
        ("V,I fit (A),I (A)", "{v},{n},{a}", "I fit"),
        ("AnodeV,AnodeI (A),CathodeI (A)", "{v},{a},-{a}", "CathodeI"),
    ],
)
def test_the_parts_own_columns_are_preferred_and_the_choice_is_told(header, row, passed_over):
    (curve,) = read(f"{header}\n" + lines(row))
    assert_points(curve)
    assert passed_over in notes([curve]).partition(" not ")[2]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("VB,IB,IC\n" + lines("{v},{ua},{a}"), "--current-column"),
        ("V1,V2,I\n" + lines("{v},{n},{a}"), "--voltage-column"),
        ("VS,VR,I\n" + lines("{v},{n},{a}"), "--voltage-column"),
        ("time,V\n" + lines("{n},{v}"), "--current-column"),
        ("V,C (pF)\n" + lines("{v},{ma}"), "--current-column"),
        (lines("{n},{v},{a}"), "--voltage-column and --current-column"),
        ("U (V),I (V)\n" + lines("{v},{ma}"), "--shunt"),
        ("V,I_m_A\n" + lines("{v},{ma}"), "--current-unit"),
        ("V,uA\n0.5,25\n0.6,400\n# now in mA\n0.7,3.25\n", "line 5.*Repeat the header"),
        ("V,I*10^3 (A)\n" + lines("{v},{ma}"), "--current-unit"),
        ("V,I\n0.5,25 uA\n0.6,0.4\n0.7,3 mA\n", "line 3.*--current-unit"),
        ("V,I\n0,5,0,025\n0,6,0,4\n0,7,3,25\n", "semicolons"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cure(text, cure):
    with pytest.raises(InputError, match=cure):
        read(text)


def test_no_header_means_volts_then_amps_and_says_so():
    (curve,) = read(lines("{v} {a}"))
    assert_points(curve)
    assert "column 1 is the voltage" in notes([curve])
    assert "amps" in notes([curve])


@pytest.mark.parametrize(
    "header", ["", "V,I\n", "V,I (?A)\n", "Current limit (mA): 50\nV,I\n", "Max 50 mA\nV,I\n"]
)
def test_values_that_make_no_sense_as_amps_are_questioned(header):
    text = header + lines("{v},{ma}")
    assert "--current-unit mA" in notes(read(text))
    assert_points(read(text, current_unit="mA")[0])
    assert "unlikely" not in notes(read(text, current_unit="A"))


def test_a_doubtful_unit_is_the_first_warning_of_the_fit():
    text = "0.57 0.44\n0.61 0.97\n0.65 2.2\n0.69 4.9\n0.73 10.4\n0.77 21\n0.81 39\n"
    assert "off by a factor of 1000: give --current-unit mA" in fit(read(text)[0]).warnings[0]
    assert not any("misread" in warning for warning in fit(read(text, current_unit="mA")[0]).warnings)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("V (V),F.S. (V/div),I (mA),F.S. (mA)", "{v},0.2,{ma},60"),
        ("Time,AI,AV", "0.5,{a},{v}"),
        ("AnodeI,AnodeV,CathodeI,CathodeV", "{a},{v},-{a},0"),
    ],
)
def test_a_meters_scale_and_a_grounded_terminal_are_not_the_curve(header, row):
    (curve,) = read(f"{header}\n" + lines(row))
    assert_points(curve)


def test_swapped_columns_without_a_header_are_questioned():
    assert "other way round" in notes(read(lines("{a} {v}", [0.3, *VOLTS], [1e-7, *AMPS])))


@pytest.mark.parametrize(("voltage", "current"), [(3, 2), ("3", "2"), ("b", "A1"), ("b (V)", "a1 (mA)")])
def test_columns_by_number_or_name(voltage, current):
    text = "V,A1 (mA),B (V),I\n" + lines("9,{ma},{v},9")
    assert_points(read(text, voltage_column=voltage, current_column=current)[0])


@pytest.mark.parametrize(
    ("top", "change"), [("V,I (uA)", ",mA"), ("Currents in uA\nV,I", "# from here in mA")]
)
def test_a_unit_that_changes_within_the_table(top, change):
    (curve,) = read(f"{top}\n0.5,25\n0.6,400\n{change}\n0.7,3.25\n0.8,18\n")
    assert_points(curve)
    assert len(curve.notes) == 1
    assert "changes at line" in notes([curve])


def test_a_unit_option_overrides_the_header_but_not_a_cell():
    (curve,) = read("V,I (mA)\n0.5,25\n0.6,400\n0.7,3.25 mA\n0.8,18000\n", current_unit="µA")
    assert_points(curve)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"current_column": "curent"}, "Did you mean 'Current'"),
        ({"current_column": 7}, "from 1 to 2"),
        ({"current_column": 1, "voltage_column": 1}, "same column"),
        ({"current_unit": "mV"}, "not a unit of current"),
        ({"voltage_unit": "furlong"}, "not a unit of voltage"),
        ({"shunt": 0}, "greater than zero"),
        ({"lead_resistance": -1}, "negative"),
        ({"decimal": "dot?"}, "point or comma"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"sheet": "Data"}, "not a workbook"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(InputError, match=message):
        read("Voltage,Current\n" + lines("{v},{a}"), **options)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Vd (V),Vshunt (mV)", {}),
        ("U (V),I (mV)", {}),
        ("CH1 (V),CH2 (mV)", {"current_column": "CH2"}),
        ("x,y", {"current_unit": "mV"}),
    ],
)
def test_volts_across_a_shunt(header, options):
    (curve,) = read(f"{header}\n" + lines("{v},{ua}"), shunt=1000.0, **options)
    assert_points(curve)


def test_a_shunt_is_not_applied_to_a_current():
    with pytest.raises(InputError, match="Leave --shunt out"):
        read("V,I (mA)\n" + lines("{v},{ma}"), shunt=10.0)


@pytest.mark.parametrize(
    "name",
    ["J (mA/cm²)", "mA/cm^2", "J [mA cm-2]", "J_mA_cm2", "Current density (10^-3 A/cm2)", "J (uA/mm2)"],
)
def test_current_density(name):
    text = f"V,{name}\n" + lines("{v},{ma}", amps=[a * 10 for a in AMPS] if "mm2" in name else AMPS)
    (density,) = read(text)
    assert density.per_area
    assert_points(density)
    (current,) = read(text, area=2e-4)
    assert not current.per_area
    assert_points(current, amps=[2 * a for a in AMPS])
