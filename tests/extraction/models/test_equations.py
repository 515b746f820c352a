"""The models against closed forms, pvlib and ngspice."""

import subprocess

import numpy as np
import pytest
from scipy.special import wrightomega

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.models.circuit import junction_current
from diodebench.extraction.models.junction import wright_omega
from diodebench.extraction.models.solar import figures_of_merit
from diodebench.extraction.models.spice import spice_current
from support.devices import ROOM, SMALL_SIGNAL, junction_curve, vt
from support.outside import need_module, need_program

SPICE_NAMES = {"Is2": "ISR", "n2": "NR"}


@pytest.mark.parametrize(
    "device",
    [
        SMALL_SIGNAL,
        {"Is": 1e-14, "n": 1.0, "Rs": 0.0},
        {"Is": 1e-9, "n": 2.0, "Rs": 1000.0, "Rsh": 1e5},
        {"Is": 1e-14, "n": 1.0, "Rs": 3.0, "Is2": 1e-8, "n2": 2.1, "Rsh": 1e6},
        {"Is": 1e-12, "n": 1.0, "Rs": 0.02, "Is2": 1e-6, "n2": 2.0, "Rsh": 40.0, "Iph": 3.0},
    ],
)
def test_the_solved_current_obeys_the_implicit_equation(device):
    curve = junction_curve(np.linspace(-2, 0.8, 56), **device)
    assert junction_current(curve.voltage, ROOM, **device) == pytest.approx(curve.current, rel=1e-9, abs=0)


@pytest.mark.parametrize("function", [junction_current, spice_current])
def test_a_population_gives_what_its_members_do(function):
    volts, ideality = np.linspace(-1, 20, 30), np.array([[1.0], [1.5], [3.0]])
    device = {"Is": 1e-12, "Rs": 100.0, "Is2": 1e-9, "n2": 3.5}
    each = [function(volts, ROOM, n=n, **device) for n in ideality[:, 0]]
    assert function(volts, ROOM, n=ideality, **device) == pytest.approx(np.array(each), rel=1e-10, abs=0)
    assert np.array(each)[:, -1] == pytest.approx(0.19, rel=0.1)


@pytest.mark.parametrize("celsius", [-40, 27, 85])
@pytest.mark.parametrize(
    ("device", "lowest"),
    [
        ({"Is": 2.682e-9, "n": 1.836, "Rs": 0.5664, "Ikf": 0.04417, "Is2": 1.565e-9, "n2": 2.0}, -5),
        ({"Is": 1.5e-9, "n": 1.0, "Rs": 0.5, "BV": 6.2, "IBV": 1e-3, "NBV": 3.0}, -7),
        ({"Is": 3e-5, "n": 1.373, "Rs": 0.051, "EG": 0.69, "XTI": 2.0, "TRS1": 0.004}, -1),
        ({"Is": 1e-9, "n": 1.2, "Rs": 2.0, "TRS1": 0.003, "TRS2": 4e-5, "XTI": 30.0}, -1),
        ({"Is": 1e-12, "n": 1.0, "Rs": 2.0, "BV": 9.1, "IBV": 1e-3, "NBV": 2.0, "TCV": -0.005}, -10),
    ],
)
def test_the_spice_model_agrees_with_ngspice(tmp_path, device, lowest, celsius):
    card = " ".join(f"{SPICE_NAMES.get(name, name)}={value}" for name, value in device.items())
    (tmp_path / "d.cir").write_text(
        f"diode\nV1 a 0 0\nD1 a 0 part\n.model part D({card} TNOM=27)\n.temp {celsius}\n"
        ".options reltol=1e-9 abstol=1e-18 vntol=1e-12 gmin=0\n"
        f".control\nset numdgt=12\ndc V1 {lowest + 0.013} 1.2 0.05\nwrdata out.txt -i(V1)\n.endc\n.end\n",
        encoding="utf-8",
    )
    subprocess.run([need_program("ngspice"), "-b", "d.cir"], cwd=tmp_path, capture_output=True, check=False)
    volts, amps = np.loadtxt(tmp_path / "out.txt").T
    assert spice_current(volts, celsius + 273.15, **device) == pytest.approx(amps, rel=1e-4, abs=1e-14)


def test_the_wright_omega_of_many_numbers_is_scipys():
    x = np.r_[np.linspace(-690, 50, 2000), np.geomspace(50, 1e12, 50)]
    assert wright_omega(x) == pytest.approx(wrightomega(x), rel=1e-13, abs=0)


def test_figures_of_merit_agree_with_pvlib():
    cell = {"Iph": 8.0, "Is": 5e-10, "n": 1.01, "Rs": 0.1, "Rsh": 3000.0, "cells": 72}
    theirs = need_module("pvlib.pvsystem").singlediode(8.0, 5e-10, 0.1, 3000.0, 1.01 * 72 * vt(), "brentq")
    ours = figures_of_merit(cell, {**cell, "n": np.array([[1.01]])}, ROOM)
    for name, key in {"Isc": "i_sc", "Voc": "v_oc", "Pmax": "p_mp", "Vmp": "v_mp", "Imp": "i_mp"}.items():
        assert ours[name] == pytest.approx(theirs[key], rel=1e-6 if "mp" not in name else 1e-4)
    assert ours["FF"] == pytest.approx(theirs["p_mp"] / theirs["i_sc"] / theirs["v_oc"], rel=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Unknown("k", 2, 1), "lower one first"),
        (lambda: Unknown("k", 0, np.inf), "finite"),
        (lambda: Unknown("k", 0, 1, scale="log"), "above zero"),
        (lambda: Unknown("k", 1, 2, scale="logs"), "Did you mean 'log'"),
        (lambda: Model("twice", np.add, (Unknown("k", 0, 1),) * 2), "named once"),
    ],
)
def test_a_faulty_model_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
