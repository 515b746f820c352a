import re
from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, InputError
from diodebench.extraction.methods.fit import fit
from diodebench.extraction.options import FitOptions
from diodebench.extraction.spice import spice_card, spice_library
from diodebench.extraction.spice.names import distinct_names, spice_name
from support.cards import simulate
from support.fits import exact_fit

CELL = {"Iph": 1.03, "Is": 2.6e-6, "n": 1.32, "Rs": 1.24, "Rsh": 820, "cells": 36, "volts": (-2, 16.5)}
ZENER = {"Is": 1.5e-9, "BV": 6.2, "IBV": 1e-3, "NBV": 3, "volts": (-6.5, -5.9)}
DEVICES = {
    "plain": ("shockley", {"kelvin": 292.15}),
    "no resistance": ("shockley", {"Rs": 0.0}),
    "next to no resistance": ("shunt", {"Rs": 1e-14, "Rsh": 1e18, "volts": (0.1, 0.6)}),
    "power rectifier": ("shunt", {"Is": 1e-6, "Rs": 2e-4, "Rsh": 1e6}),
    "shunt": ("shunt", {"Rsh": 1e4, "Rs": 50, "volts": (0.02, 2)}),
    "shunt and no resistance": ("shunt", {"Rsh": 1e4, "Rs": 0.0}),
    "two diodes": ("two-diode", {"Is": 1e-14, "n": 1.0, "Is2": 1e-9, "n2": 2.1, "kelvin": 358.15}),
    "recombination": (
        "spice",
        {"Is": 1e-14, "n": 1.0, "Is2": 1e-9, "n2": 2.1, "Ikf": 0.02, "kelvin": 358.15},
    ),
    "leaky recombination": ("spice", {"Is": 1e-14, "n": 1.0, "Is2": 1e-9, "n2": 2.1, "Rsh": 1e6}),
    "breakdown": ("spice", ZENER),
    "blue LED": ("shockley", {"Is": 3e-36, "n": 1.3, "Rs": 12, "volts": (2.1, 3.2)}),
    "cold LED": ("shockley", {"Is": 3e-70, "n": 1.6, "Rs": 12, "volts": (2.3, 3.2), "kelvin": 120}),
    "LED with every term": (
        "spice",
        {"Is": 3e-36, "n": 1.3, "Is2": 1e-31, "n2": 1.5, "Ikf": 0.01, "volts": (2, 3)},
    ),
    "LED in breakdown": ("spice", ZENER | {"Is": 3e-36}),
    "module": ("solar", CELL | {"kelvin": 318.15}),
    "two-diode module": ("solar-two-diode", CELL | {"Is2": 1e-5, "n2": 2.0}),
    "schottky": ("schottky", {"Is": 3e-5, "n": 1.1, "barrier": 0.67, "volts": (0.02, 0.5)}),
}
LAWS = {
    "band gap": ("shockley", {"EG": 1.14, "XTI": 2.5, "TRS1": 4e-3}),
    "shunt": ("shunt", {"EG": 1.14, "XTI": 2.5, "TRS1": 4e-3, "Rsh": 1e5, "kelvin": 250}),
    "two diodes": ("two-diode", {"Is": 1e-14, "n": 1.0, "Is2": 1e-9, "n2": 2.1, "EG": 1.2, "XTI": 3}),
    "recombination": ("spice", {"Is": 1e-14, "n": 1.0, "Is2": 1e-9, "n2": 2.1, "EG": 1.2, "XTI": 3}),
    "module": ("solar", CELL | {"EG": 1.2, "XTI": 3, "volts": (0, 9)}),
    "schottky": DEVICES["schottky"],
    "LED": ("shockley", DEVICES["blue LED"][1] | {"EG": 3.1, "XTI": 3}),
}


@pytest.mark.parametrize("device", DEVICES)
def test_ngspice_gives_the_fitted_curve(device):
    model, values = DEVICES[device]
    fitted = exact_fit("DUT", model, **values)
    current = simulate(spice_card(fitted), "DUT", fitted.curve.voltage, fitted.temperature)
    np.testing.assert_allclose(current, fitted.model_current, rtol=1e-3, atol=1e-14)


@pytest.mark.parametrize("law", LAWS)
def test_ngspice_follows_the_fit_to_another_temperature(law):
    model, values = LAWS[law]
    fitted = exact_fit("DUT", model, **values)
    current = simulate(spice_card(fitted), "DUT", fitted.curve.voltage, 380)
    np.testing.assert_allclose(current, fitted.predict(fitted.curve.voltage, 380), rtol=1e-3)


@pytest.mark.parametrize(
    ("parameters", "model", "celsius", "tolerance"),
    [
        ("IS=2.52n N=1.752 RS=0.568", "shockley", 27, 1e-3),
        ("IS=2.52n N=1.752 RS=0.568", "auto", 19, 1e-3),
        ("IS=2.52n N=1.752 RS=0.568", "auto", 85, 1e-3),
        ("IS=10f N=1.02 RS=0.4 ISR=1n NR=2 IKF=30m", "spice", 27, 2e-2),
        ("IS=10f N=1.02 RS=0.4 ISR=1n NR=2 IKF=30m VJ=0.75 M=0.33", "auto", 85, 2e-2),
    ],
)
def test_round_trip_from_ngspice(parameters, model, celsius, tolerance):
    voltage, kelvin = np.linspace(0.1, 1.1, 51), celsius + 273.15
    made = simulate(f".model maker D({parameters})", "maker", voltage, kelvin)
    card = spice_card(fit(Curve(voltage, made, kelvin), FitOptions(model=model)), "again")
    np.testing.assert_allclose(simulate(card, "again", voltage, kelvin), made, rtol=tolerance)


def test_three_parameters_make_a_plain_card_with_its_temperature():
    card = spice_card(exact_fit("Diode 1", kelvin=292.15))
    assert card.splitlines()[-1] == ".model Diode_1 D(IS=2.5e-09 N=1.75 RS=0.6 EG=1.11 XTI=3 TNOM=19)"


def test_every_name_in_a_library_loads_and_is_its_own():
    texts = ["a b", "A_b", "a_b_2", "300K", "1N4148", "gnd", "二极管", "", "x\n.end\n*#quit\\\\"]
    fits = [
        exact_fit(text, n=1.5 + k / 10, **({"Rsh": 1e6} if k % 2 else {})) for k, text in enumerate(texts)
    ]
    library = spice_library(fits)
    for name, fitted in zip(distinct_names(texts), fits, strict=True):
        np.testing.assert_allclose(simulate(library, name, [0.6], 300.15), fitted.predict(0.6), rtol=1e-4)


def test_a_given_name_goes_to_the_one_part_or_before_each():
    one, two = exact_fit("one"), exact_fit("two")
    joint = replace(exact_fit("both"), series=(one.curve, two.curve))

    def names(*fits):
        return re.findall(r"\.model (\w+)", spice_library(fits, "X"))

    assert names(one) == ["X"]
    assert names(one, two) == ["X_one", "X_two"]
    assert names(one, two, joint) == ["X", "X_one", "X_two"]


@pytest.mark.parametrize(
    "text",
    [
        *("".join(map(chr, range(start, start + 43))) for start in (0, 43, 86, 129, 0x2000, 0xFF00)),
        *(
            "x\n.end",
            "x\r+ N=9",
            "x\\",
            "$ {a} ;b",
            "*#quit",
            "'`\"",
            "",
            " ",
            "1e3",
            "ﬁ²Ω\U0001f4a1\u2028.end",
        ),
    ],
    ids=ascii,
)
def test_no_name_breaks_out_of_the_card(text):
    *comments, model = spice_card(exact_fit(text)).splitlines()
    assert all(re.fullmatch(r"\* [\w .,:=+%()/-]*", line, re.ASCII) for line in comments)
    assert re.fullmatch(r"\.model \w+ D\([\w=. -]+\)", model, re.ASCII)
    assert spice_name(spice_name(text)).startswith(spice_name(text)[:40])


def test_a_users_own_model_has_no_card():
    with pytest.raises(InputError, match="SPICE has none like it"):
        spice_card(replace(exact_fit(), model="tunnel"))
