"""A term is declared in one file, and a model is built in only if it says so."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, InputError, Model, Unknown, fit, spice_card
from support.cards import simulate
from support.devices import ROOM, noisy, vt

# In a process of its own, since the catalogue looks for terms once.
FIT_WITH_NEW_TERM = """
import json, sys
from diodebench.extraction.models import terms
terms.__path__.append(sys.argv[1])
from diodebench.extraction import Curve, fit, spice_card
result = fit(Curve(*json.load(sys.stdin)))
values = {name: parameter.value for name, parameter in result.parameters.items()}
print(json.dumps([values, result.notes, spice_card(result, "part")]))
"""


def test_a_term_declared_in_one_new_file_is_selected_fitted_and_written_out():
    inner = np.concatenate([np.linspace(-10, -0.5, 20), np.linspace(0.05, 0.75, 40)])
    amps = 1e-12 * np.expm1(inner / (1.2 * vt())) + 2e-7 * np.sign(inner) * np.abs(inner) ** 2.5
    volts = inner + 2.0 * amps
    command = [sys.executable, "-c", FIT_WITH_NEW_TERM, str(Path(__file__).with_name("new_term"))]
    curve = json.dumps([volts.tolist(), noisy(amps, 1e-3).tolist(), ROOM])
    run = subprocess.run(command, input=curve, stdout=subprocess.PIPE, encoding="utf-8", check=True)
    values, notes, card = json.loads(run.stdout)
    assert "the fit added a power-law leakage" in notes[0]
    assert values == pytest.approx(
        {"Is": 1e-12, "n": 1.2, "Rs": 2.0, "Ipl": 2e-7, "mpl": 2.5}, rel=0.02, abs=0
    )
    assert simulate(card, "part", volts[::6], ROOM) == pytest.approx(amps[::6], rel=0.01)


def stack(voltage, temperature, knee, cells):
    return 1e-3 * (voltage / (knee * cells)) ** 8


def fit_of_stack(name):
    model = Model(name, stack, (Unknown("knee", 1, 100, "V", "log"), Unknown("cells", 1, 10)))
    volts = np.linspace(20, 40, 30)
    curve = Curve(volts, noisy(stack(volts, ROOM, 12, 3), 1e-3), ROOM)
    return fit(curve, FitOptions(model=model, fixed={"cells": 3}))


def test_a_users_model_may_have_a_parameter_named_cells():
    parameters = fit_of_stack("stack").parameters
    assert parameters["knee"].value == pytest.approx(12, rel=1e-3)
    assert parameters["cells"].status == "fixed"


@pytest.mark.parametrize("name", ["shockley", "exponential"])
def test_a_users_model_with_a_built_in_name_is_still_their_own(name):
    with pytest.raises(InputError, match="your own"):
        spice_card(fit_of_stack(name))
