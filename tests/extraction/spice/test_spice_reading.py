import numpy as np
import pytest

from diodebench.extraction import InputError
from diodebench.extraction.spice import read_card, spice_card
from diodebench.extraction.spice.netlist import spice_number
from support.cards import simulate
from support.fits import exact_fit

PLAIN = ".model 1N4148 D(Is=2.52n Rs=.568 N=1.752)"
SPELLINGS = [
    ".model 1N4148 D(Is=2.52n Rs=.568 N=1.752 Cjo=4p M=.4 tt=20n Iave=200m Vpk=75 mfg=OnSemi type=silicon)",
    "* maker\r\n.MODEL 1N4148 D ; typ\r\n+ IS = 2.52E-9 $ IS=1\r\n* N=9\r\n\r\n+RS=568mOhm\r\n+ N=1.752",
    "\t.model\t1N4148\td ( js=0.00252µA, rs=0.568Ω, n={1.752} )",
    ".model 1N4148 D(IS 2n52 RS 568M N 1.752)",
    '.model\xa01N4148\xa0D(IS=2.52e−9 RS=0.568 N=1.752 mfg="On Semi")\n.model Q1 NPN(IS=1f)\n.end\x1a',
]
LIBRARY = f"{PLAIN}\n.model 1N4007 D(IS=7n N=1.8)\n.model leaky AKO:1N4007 D(IS=70n)\n"
WITH_SHUNT = (
    ".SUBCKT BAS 1 2\nR1 1 2 1meg\nC1 1 2 1p\nD1 1 2 core area=2\n.MODEL core D IS=4n N=1.9 RS=0.6\n.ENDS"
)
ZENER = ".subckt BZX 1 2\nD1 1 2 DF\nDZ 3 1 DR\nVZ 2 3 4.2\n.model DF D(IS=3p)\n.model DR D(IS=1f)\n.ends"


@pytest.mark.parametrize("text", SPELLINGS)
def test_makers_spellings(text):
    card = read_card(text)
    assert card.name == "1N4148"
    assert [card.diodes[0][key] for key in ("IS", "N", "RS")] == pytest.approx(
        [2.52e-9, 1.752, 0.568], rel=1e-9, abs=0
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding(tmp_path, encoding):
    (tmp_path / "d.lib").write_text("* © 25 °C\n.model D1 D(IS=31.7µ)\n", encoding=encoding)
    assert read_card(tmp_path / "d.lib").diodes[0]["IS"] == pytest.approx(31.7e-6)


@pytest.mark.parametrize(
    ("word", "value"),
    [("1M", 1e-3), ("1MEG", 1e6), ("2f", 2e-15), ("4k7", 4700), ("1e3k", 1e6), ("5V", 5), ("1.5D-3", 1.5e-3)],
)
def test_suffixes(word, value):
    assert spice_number(word) == pytest.approx(value, rel=1e-9, abs=0)


def test_one_model_of_a_library_and_one_built_on_it():
    assert read_card(LIBRARY, "1n4007").diodes[0]["N"] == 1.8
    leaky = read_card(LIBRARY, "leaky").diodes[0]
    assert (leaky["IS"], leaky["N"]) == pytest.approx((70e-9, 1.8))
    assert read_card(ZENER, "DF").diodes[0]["IS"] == pytest.approx(3e-12, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (LIBRARY, None, "3 models .1N4148, 1N4007, leaky.*--against-model"),
        (LIBRARY, "1N4008", "Did you mean '1N4007'"),
        (".model Q1 NPN(IS=1f)", None, "no diode"),
        (".model D1 D(IS=2,52n)", None, "Cannot read IS=2,52n"),
        (".model D1 D(IS={2*x})", None, "Cannot read IS="),
        (".model D1 D(IS= N=2)", None, "Cannot read IS="),
        (".model D1 D(IS=1n N=0)", None, "N=0 .* too low"),
        (".model D1 D(LEVEL=7)", None, "LEVEL"),
        (".param a={b} b={a}\n.model D1 D(IS={a})", None, "refers to itself"),
        (".model D1 D(IS={1/0})", None, "no fixed number"),
        (".model D1 AKO:D1 D(N=2)", None, "builds on"),
        (ZENER.replace("VZ 2 3 4.2", "Q1 2 3 1 N"), None, "Q1, on line 4, is a transistor.*DF, DR"),
        (ZENER.replace("3 1 DR", "3 1 DX"), None, "model of DZ, on line 3, is not in the file"),
        (ZENER.replace("4.2", "PULSE(0 1)"), None, "VZ, on line 4, changes with time"),
        (ZENER.replace("VZ 2 3 4.2", "B1 2 3 V=V(9)"), None, r"B1 follows V\(9\)"),
        (ZENER.replace("VZ 2 3 4.2", "X1 2 3 BZX"), None, "uses itself"),
        (".subckt R 1 2\nR1 1 2 5\n.ends", None, "conduct as a diode"),
        ("", None, "empty"),
        ("missing.lib", None, "missing.lib: No such file"),
    ],
)
def test_refusals_name_the_cause(text, name, message):
    with pytest.raises(InputError, match=message):
        read_card(text, name)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        ".model rectifier D(IS=7.02767n N=1.80803 RS=0.0341512 EG=1.05743 XTI=5 TNOM=25 TRS1=3m)",
        ".model full D(IS=2.7n N=1.84 RS=.57 IKF=44m ISR=1.6n NR=2.2 M=.33 VJ=.5 BV=100 IBV=100u)",
        WITH_SHUNT,
        spice_card(exact_fit("ours", "two-diode", Is=1e-33, n=0.5, Is2=1e-9, n2=2, Rsh=1e6)),
    ],
)
def test_a_cards_curve_is_ngspices(text):
    card, voltage = read_card(text), np.linspace(0.1, 1.2, 12)
    current = simulate(text, card.name, voltage, 350)
    np.testing.assert_allclose(card.voltage(current, 350), voltage, atol=3e-5)
