import re

import pytest

from diodebench.extraction import InputError, fit_data_sheet, spice_card
from diodebench.tui.inputs.data_sheet import parse_figures
from support.cards import simulate, voltages
from support.cli import diodebench, undrawn

THREE = [(0.62, 1e-3), (0.72, 0.01), (0.92, 0.1)]
SHEETS = {
    "three": ("silicon", THREE, {}),
    "two": ("silicon", THREE[:2], {"leakage": (20, 25e-9)}),
    "two, far apart": ("silicon", THREE[1:], {"temperature": 350}),
    "schottky": ("schottky", [(0.34, 0.1), (0.55, 1)], {"leakage": (40, 1e-3)}),
    "germanium": ("schottky", [(0.1, 1e-5), (0.2, 1e-4), (0.45, 2e-3)], {}),
    "one": ("led", [(3.2, 0.02)], {}),
    "red": ("led", [(1.8, 1e-3), (1.9, 5e-3), (2.1, 0.02)], {}),
    "zener": ("zener", [(0.9, 0.01)], {"zener": [(4.7, 1e-3), (5.1, 5e-3)], "leakage": (2, 2e-6)}),
    "zener alone": ("zener", [], {"zener": [(12, 5e-3)]}),
}


@pytest.mark.parametrize("sheet", SHEETS)
def test_in_ngspice_the_card_passes_through_every_figure(sheet):
    kind, forward, more = SHEETS[sheet]
    fit = fit_data_sheet(forward, name="D", **more)
    card = spice_card(fit, capacitance=4e-12, recovery_time=4e-9, rated_voltage=100)
    points = [*forward, *((-volts, -amps) for volts, amps in more.get("zener", ()))]
    found = voltages(card, "D", [amps for _, amps in points], fit.temperature)
    assert (fit.kind, fit.warnings) == (kind, ())
    assert found == pytest.approx([volts for volts, _ in points], abs=1e-3)
    if leakage := more.get("leakage"):
        assert -simulate(card, "D", [-leakage[0]], fit.temperature)[0] == pytest.approx(leakage[1], rel=0.02)


@undrawn
def test_the_command_states_what_was_assumed_and_given_and_invents_no_error_bars(tmp_path):
    card, report = tmp_path / "d.lib", tmp_path / "d.html"
    result = diodebench(
        *("datasheet", "0.62V@1mA", "10 mA at 720 mV", "--at", "5mA"),
        *("--json", "--spice", card, "--report", report),
        *("--capacitance", "4pF", "--recovery-time", "4ns", "--rated-voltage", "100V"),
    )
    fit = result.json["fits"][0]
    assert fit["verdict"].startswith("Silicon diode: 0.620 V at 1 mA")
    assert [each["at_A"] for each in fit["figures"] if each["name"] == "Vf"] == [1e-3, 5e-3, 1e-2]
    assert {each["uncertainty"] for each in (*fit["figures"], *fit["parameters"].values())} == {None}
    for text in (fit["verdict"], card.read_text(), report.read_text(encoding="utf-8")):
        assert "Assumed: no series resistance" in text
    assert all(
        each in card.read_text() for each in ("Given, not measured", "CJO=4e-12", "TT=4e-09", "BV=100")
    )


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("0.7V@1mA 0.6V@10mA", "its voltage rises with its current"),
        ("0.6V@1mA 0.61V@100mA", "faster than any junction"),
        ("1V@1mA 2V@2mA 3V@3mA", "No diode model passes"),
        ("0.5V@1mA 0.9V@10mA 0.95V@100mA", "less and less"),
        ("0.6V@1mA --vz 5V@5mA --leakage 1uA@9V", "No diode has both"),
        ("0.7V@10mA --leakage 5@50", "with their units"),
        ("0.7V@10mA --leakage 5A@50V", "unit of the leakage"),
        ("0.6@1", "with their units"),
        ("0V@1mA", "Check the signs"),
        ("", "Give a forward voltage"),
    ],
)
def test_figures_that_no_diode_has_get_a_plain_message(typed, said):
    result = diodebench("datasheet", *typed.split())
    assert (result.code, said in result.err) == (2, True), result.err


def test_figures_that_no_model_meets_get_the_nearest_and_its_own_voltages(tmp_path):
    result = diodebench(
        "datasheet", "0.32V@0.1A", "0.45V@1A", "0.75V@3A", "--name", "D", "--spice", tmp_path / "d.lib"
    )
    assert (result.code, "only the nearest model" in " ".join(result.out.split())) == (0, True)
    rows = re.findall(r"(?m)^\d+ m?A +([\d.]+) V +([\d.]+) V", result.out)
    given, shown = (list(map(float, column)) for column in zip(*rows, strict=True))
    assert given == [0.32, 0.45, 0.75]
    assert shown == pytest.approx(
        voltages((tmp_path / "d.lib").read_text(), "D", [0.1, 1, 3], 298.15), abs=1e-3
    )


def test_a_leakage_that_cannot_be_met_is_a_warning():
    fit = fit_data_sheet([(0.34, 0.1), (0.55, 1), (0.85, 3)], leakage=(40, 1e-6))
    assert "and not the 1 µA given" in fit.warnings[0]
    with pytest.raises(InputError):
        fit_data_sheet([(float("nan"), 1e-3)])


@pytest.mark.parametrize(
    "typed",
    [
        "0.62V@1mA 0.72V@10mA",
        "0.62 V at 1 mA, 720 mV at 10 mA",
        "VF=0.62V@IF=1mA VF = 0.72 V @ IF = 10 mA",
        "1mA/0.62V; 10mA/.72V",
    ],
)
def test_figures_are_read_however_they_were_copied(typed):
    assert parse_figures(typed.split(), "") == [(0.62, 1e-3), (0.72, 10e-3)]


@pytest.mark.parametrize("typed", ["0.62V 0.72V 1mA 10mA", "0.62V@1mA 0.72V", "0,62V@1mA", "0.62@1mA 0.72V"])
def test_figures_that_do_not_pair_up_are_refused(typed):
    with pytest.raises(InputError, match="Cannot read"):
        parse_figures(typed.split(), "")
