import math
import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodebench.simulators import PARTS, Diode, Resistor, SimulationError
from diodebench.simulators.parts import CATALOGUE
from diodebench.simulators.solver import Load
from support.outside import need_program

FORWARD = [0.05, 0.2, 0.4, 0.6, 0.8, 1.2, 1.8, 2.5, 5.0]
LOOP = 17.3


def ngspice_currents(card, kelvin, supply_volts, folder):
    loops = "".join(
        f"V{n} s{n} 0 {volts}\nR{n} s{n} a{n} {LOOP}\nD{n} a{n} 0 part\n"
        for n, volts in enumerate(supply_volts)
    )
    prints = "".join(f"print @d{n}[id]\n" for n in range(len(supply_volts)))
    deck = folder / "deck.cir"
    deck.write_text(
        f"loops\n{loops}.model part D({card})\n.temp {kelvin - 273.15}\n"
        ".options reltol=1e-9 abstol=1e-18 vntol=1e-12 gmin=0 epsmin=1e-60\n"
        f".control\nset numdgt=12\nop\n{prints}quit\n.endc\n.end\n",
        encoding="utf-8",
    )
    done = subprocess.run(
        [need_program("ngspice"), "-n", "-b", deck], capture_output=True, text=True, check=True
    )
    return [float(value) for value in re.findall(r"\[id\] = (\S+)", done.stdout)]


@pytest.mark.parametrize("kelvin", [253.15, 295.15, 373.15])
@pytest.mark.parametrize(
    ("part", "card", "volts"),
    [
        ("1n4148", "IS=2.52n N=1.752 RS=0.568", [-5, -0.2, -0.05, *FORWARD]),
        ("1n4007", "IS=7.02767n N=1.80803 RS=0.0341512 EG=1.05743 XTI=5", [-5, *FORWARD]),
        ("1n5819", "IS=31.7u N=1.373 RS=0.051 EG=0.69 XTI=2", [-5, *FORWARD]),
        ("led", "IS=2.01e-17 N=2.139 RS=2 EG=2.26", [1.2, 1.5, 1.8, 2.5, 5.0]),
        ("zener", "IS=1f N=1 RS=0.5 BV=6.2 IBV=1m NBV=3", [-8, -6.3, -6, -5.8, -3, *FORWARD]),
        ("zener-3v3", "IS=1f N=1 RS=0.5 BV=3.3 IBV=5m NBV=12", [-5, -3.3, -2, -1, *FORWARD]),
        (Diode(1e-9, 1.5, 1.0, Ikf=0.02), "IS=1n N=1.5 RS=1 IKF=20m", FORWARD),
    ],
)
def test_the_diode_agrees_with_ngspice(part, card, volts, kelvin, tmp_path):
    load = Load(CATALOGUE[part][0] if isinstance(part, str) else part, kelvin, LOOP, 0.0)
    ours = [load.at_voltage(each, 0.0).current for each in volts]
    assert ours == pytest.approx(ngspice_currents(card, kelvin, volts, tmp_path), rel=1e-4, abs=0)


def test_a_diode_restated_at_another_temperature_is_the_same_diode():
    diode = CATALOGUE["1n4148"][0]
    warm = diode.at(350.0)
    assert warm.Is > 30 * diode.Is
    assert warm.current(0.5, 280.0) == pytest.approx(diode.current(0.5, 280.0), rel=1e-12)


@given(
    st.sampled_from(list(PARTS)),
    st.floats(-200, 200),
    st.floats(0.05, 1e5),
    st.sampled_from([0.0, 1e-7]),
    st.floats(200, 600),
    st.floats(-10, 10),
)
def test_the_solver_satisfies_the_loop_from_any_guess(name, volts, ohms, leak, kelvin, guess):
    part = CATALOGUE[name][0]
    point = Load(part, kelvin, ohms, leak).at_voltage(volts, guess)
    assert point.source_voltage == pytest.approx(volts, rel=1e-6, abs=1e-6)
    assert point.current == pytest.approx(part.current(point.junction_voltage, kelvin), rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("make", [lambda: Diode(0, 1), lambda: Diode(1e-9, math.nan), lambda: Resistor(-1)])
def test_an_impossible_part_is_refused(make):
    with pytest.raises(SimulationError):
        make()
