"""Cards in the shapes that makers publish, with made-up values, against ngspice."""

# ruff: noqa: E501 - a card reads best on one line

import contextlib
import pickle
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import InputError, fit, lot_statistics, read_card, read_curves
from diodebench.extraction.spice import Card
from support.cards import simulate, voltages

CASES = Path(__file__).with_name("cases")
CURRENTS = np.geomspace(1e-8, 2, 14)
CORE = ".model core D(IS=3n N=1.8 RS=.4)"

MODELS = [
    "IS=2f N=1.1 RS=.09 EG=1.3 XTI=.1 TRS1=4m TRS2=30u TNOM=25",
    "IS=2n N=1.7 RS=2 IKF=10m ISR=5n NR=2.4 AREA=3.5",
    "IS=1f N=1.2 RS=1 JSW=2f PJ=4",
    "IS=1f RS=1 JSW=2p NS=1.6 PJ=4 IKF=5m",
    "IS=1f RS=1 ISR=1n NR=2 VJ=3 M=1.4",
    "IS=1f RS=1 ISR=1n NR=2 M=.3 TM1=5m TM2=10u",
    "IS=1f RS=1 JTUN=20n NTUN=20 KEG=.8 XTITUN=2 JTUNSW=1n PJ=3",
]
SUBCIRCUITS = {
    "package": f"L1 1 3 .5n\nR1 3 4 .1\nD1 4 5 core\nC1 1 2 1p\nR2 5 6 .2\nL2 6 2 1n\nK1 L1 L2 .1\n{CORE}",
    "two diodes and a leak": f"R1 1 2 5e8\nD1 1 2\n+ core\nD2 1 2\n+ d2\n{CORE}\n.model d2 D IS=3e-13 N=1.1 RS=280",
    "zener": f"D1 1 2 core\nDZ 3 1 back\nVZ 2 3 DC 3.9\n{CORE}\n.model back D(IS=4f RS=5 N=3)",
    "zener with a drift": (
        "D1 1 2 core\nD2 4 1 back\nE1 2 4 6 0 1\nI1 0 6 1m\nR6 6 0 5k TC=4e-4,1e-6\n"
        f"{CORE}\n.model back D(IS=1p N=1.5)"
    ),
    "back to back": "D1 1 3 z\nD2 2 3 z\nR1 1 2 50meg\n.model z D(IS=1p RS=.3 BV=6.8 IBV=1m NBV=2 TCV=-3m IKR=.5)",
    "string": f"D1 1 3 core\nD2 3 4 core 2\nD3 4 2 core area=.5 m=3\n{CORE}",
    "antiparallel": f"D1 1 2 core\nD2 2 1 core\n{CORE}",
    "own temperatures": f"D1 1 3 core temp=60\nD2 3 2 core dtemp=15 pj=2\n{CORE}",
    "parameters": (
        ".param size = 2.5 r0={ 0.3 * size }\n.func twice(x) {2*x}\nR1 1 3 {r0/2} tc1=4m tc2=10u\nD1 3 2 dd area={size}\n"
        ".model dd D(IS={twice(1n) * exp(-size)} N='1 + size/5' RS={size > 2 ? r0**2 : 9})"
    ),
    "nested": (
        "X1 1 3 chip k=2\nX2 3 2 chip m=2\n"
        ".subckt chip a c params: k=1\nR1 a b {k}\nD1 b c d\n.model d D(IS={k*1p} N=1.3)\n.ends"
    ),
    "resistor's model": f"R1 1 3 2 hot\nD1 3 2 core\n.model hot R(TC1=5m TC2=20u)\n{CORE}",
    "controlled": f"V1 1 3 0\nH1 3 4 V1 .7\nD1 4 2 core\nF1 4 2 V1 .2\nG1 4 2 4 2 1n\n{CORE}",
}  # fmt: skip


def subcircuit(body, pins="1 2"):
    return f".subckt part {pins}\n{body}\n.ends"


def assert_same_curve(text, judged=None, tolerance=3e-5):
    card = pickle.loads(pickle.dumps(read_card(text)))
    for kelvin in (250, 390):
        expected = voltages(judged or text, "part", CURRENTS, kelvin)
        np.testing.assert_allclose(card.voltage(CURRENTS, kelvin), expected, atol=tolerance)
    return card


@pytest.mark.parametrize("parameters", MODELS)
def test_parameters_are_honoured(parameters):
    assert not assert_same_curve(f".model part D({parameters})").notes


@pytest.mark.parametrize("shape", SUBCIRCUITS)
def test_subcircuits_are_solved(shape):
    assert not assert_same_curve(subcircuit(SUBCIRCUITS[shape]), tolerance=2e-4).notes


def test_a_diode_that_is_all_equations():
    text = subcircuit(
        "V1 1 3 0\nE1 3 4 VALUE={I(V1)*(0.1+1m*TEMPER)}\n"
        "G1 4 2 VALUE={1p*(exp(V(4,2)/(1.2*86.17u*(TEMPER+273.15)))-1)}"
    )
    voltage = np.linspace(0.2, 1.2, 8)
    np.testing.assert_allclose(
        read_card(text).voltage(simulate(text, "part", voltage, 390), 390), voltage, atol=3e-5
    )


@pytest.mark.parametrize(
    ("written", "plainly"),
    [
        ("G1 1 2 POLY(2) (1,2) (1,2) 0 1u 2u 1m", "B1 1 2 I=3u*V(1,2)+1m*V(1,2)*V(1,2)"),
        ("G1 1 2 TABLE {V(1,2)} = (0,0) (5,1m)", "R1 1 2 5k"),
        ("R1 1 2 R={1k/(1+V(1,2))}", "B1 1 2 I=V(1,2)*(1+V(1,2))/1k"),
        ("R1 1 2 law 1k\n.model law RES(R=2 TC1=3m)", "R1 1 2 2k tc1=3m"),
        ("L1 1 3 1n\nL2 1 3 2n\nL3 3 2 1n Rser=3k", "R1 1 2 3k"),
        ("D2 1 2 ideal\n.model ideal D(Ron=2 Vfwd=.3)", "B1 1 2 I=max(V(1,2)-.3,0)/2"),
    ],
)
def test_other_dialects(written, plainly):
    assert_same_curve(*(subcircuit(f"{line}\nD1 1 2 core\n{CORE}") for line in (written, plainly)))


@pytest.mark.parametrize(
    ("pins", "body", "note"),
    [
        ("2 1", "D1 1 2 core", ""),
        ("1 nc 2", "D1 1 2 core\nC1 nc 2 1p", ""),
        ("1 3 2", "D1 1 2 core\nD2 2 3 core", "from pin 1 to pin 2"),
        ("1 2 3", "D1 1 2 core\nL1 2 3 1n", "3 pins"),
        ("1 2 Tj Tc", "D1 1 2 core\nG1 0 Tj VALUE={V(1,2)}\nR1 Tj Tc 2", "thermal pins"),
    ],
)
def test_the_anode_and_cathode_are_found(pins, body, note):
    card = assert_same_curve(f"{CORE}\n{subcircuit(body, pins)}", CORE.replace("core", "part"))
    assert note in "".join(card.notes)
    assert bool(note) == bool(card.notes)


def test_what_is_not_honoured_is_named():
    card = read_card(".model d D(IS=1n IBVL=1m NBVL=2 RTH0=50 ISS=3 RSW=0 BV=inf CJO=1p Iave=1 mfg=Maker)")
    assert card.notes == ("These parameters of d were ignored: IBVL, NBVL, RTH0, ISS, BV=inf.",)


def test_pspices_drift_of_the_knee():
    card = read_card(".model part D(IS=1n N=1.5 IKF=10m TIKF=5m)")
    expected = voltages(".model part D(IS=1n N=1.5 IKF=15m)", "part", CURRENTS, 400.15)
    np.testing.assert_allclose(card.voltage(CURRENTS, 400.15), expected, atol=3e-5)
    assert "TIKF" in card.notes[0]


def test_a_source_that_is_flat_at_zero_volts():
    card = read_card(
        subcircuit(
            "V1 1 3 0\nE1 3 4 VALUE={I(V1)*0.1}\nE2 5 0 VALUE={V(1,2)}\nC1 5 6 1p\nV6 6 0 0\nG2 1 2 VALUE={I(V6)*100}\n"
            "G1 4 2 VALUE={IF(V(4,2)>0, 1e-17*(EXP(LIMIT(V(4,2)/.028,-80,80))-1), -1p*PWR(V(2,4),2))}"
        )
    )
    current = np.geomspace(1e-12, 50, 60)
    np.testing.assert_allclose(
        card.voltage(current, 330), 0.028 * np.log1p(current / 1e-17) + 0.1 * current, atol=1e-6
    )


def test_unused_parameters_may_be_zero():
    assert read_card(".model d D(IS=1n ISR=0 NR=0 VJ=0 IKF=0 BV=0)").voltage(1e-3, 300.15) == pytest.approx(
        0.35734, abs=1e-4
    )


def test_lead_inductors_are_shorts():
    text = (CASES / "lead_inductance.lib").read_text(encoding="ascii")
    assert_same_curve(text.replace(" DL ", " part "))


def test_a_hot_curve_lies_on_the_card_that_made_it():
    fitted = fit(read_curves(CASES / "sic_125C.csv")[0])
    lot = lot_statistics([fitted], against=read_card(CASES / "sic_trs2.lib"))
    assert abs(lot.parts[0].from_card.worst) < 1e-3


def test_a_card_can_be_made_or_changed_from_its_fields():
    read = read_card(subcircuit(f"R1 1 3 2\nD1 3 2 core\nR2 3 2 1meg\n{CORE}"))
    assert (read.series, read.shunt) == pytest.approx((2, 1e6))
    made = Card("made", read.diodes, 3.0, read.shunt)
    for card in (made, replace(read, series=3.0)):
        np.testing.assert_allclose(
            card.voltage(CURRENTS, 300) - read.voltage(CURRENTS, 300), CURRENTS, atol=1e-7
        )


def test_an_expression_that_doubles_at_each_step_is_refused():
    steps = " ".join(f"p{k + 1}={{p{k}+p{k}}}" for k in range(60))
    with pytest.raises(InputError, match="too long"):
        read_card(f".param p0={{temp}} {steps}\n.model d D(IS={{p60}})")


@pytest.mark.parametrize("shape", SUBCIRCUITS)
def test_a_damaged_card_is_read_or_refused(shape):
    text, draw = subcircuit(SUBCIRCUITS[shape]), random.Random(shape)
    for _ in range(2):
        start = draw.randrange(len(text))
        patch = "".join(draw.choices(" \n(){}=,'*-+019.ev", k=draw.randint(0, 3)))
        with contextlib.suppress(InputError):
            card = read_card(text[:start] + patch + text[start + draw.randint(0, 6) :])
            assert card.voltage(CURRENTS, 300).shape == CURRENTS.shape
