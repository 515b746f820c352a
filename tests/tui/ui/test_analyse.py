"""The Analyse page, on real readings."""

import json
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction.advice import SETTINGS
from diodebench.extraction.curve import Curve
from diodebench.extraction.options import FitOptions
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.state.analysis import BY_HAND, Analysis, Source, read_source
from support.ui import async_test, running_ui


@async_test
async def test_a_file_is_opened_refitted_edited_and_compared():
    Path("words.csv").write_text("no,numbers\nat,all\n", encoding="utf-8")
    rows = "".join(f"{v},{1e-6 * np.expm1(v / 0.045):.5g}\n" for v in np.arange(40, 75, 3) / 100)
    Path("part.csv").write_text(f"V,I (mA)\n{rows}", encoding="utf-8")
    Path("columns.csv").write_text("a,b,c,d\n" + "1,5,2,7\n3,1,8,2\n2,9,4,4\n" * 3, encoding="utf-8")
    Path("folder").mkdir()
    Path("folder/inside.csv").touch()
    async with running_ui() as user:
        await user.sees("Welcome")
        await user.press("end", "enter")
        await user.sees("example:1n4148", "part.csv")
        await user.fill(path="folder")
        await user.press("enter")
        await user.sees("folder/", "inside.csv")
        await user.chooses_file("words.csv")
        await user.until(lambda: user.app.screen.query_one("#problem").display)
        await user.chooses_file("columns.csv")
        await user.sees("“Voltage column”", "a name, or a number from 1")
        await user.fill(temperature="19 C")
        await user.chooses_file("part.csv")
        await user.sees("19.0 °C", "12 points")
        (entry,) = user.app.state.analysis.entries

        await user.fill(model="shockley")
        await user.waits_until_idle()
        await user.pilot.click("#curve Plot", offset=(46, 0))  # beside the highest of the twelve points
        await user.sees("Residual")
        await user.until(lambda: getattr(user.app.focused, "cursor", None) == 11)
        await user.press("up", "up", "x")
        await user.sees(BY_HAND)
        await user.waits_until_idle()
        assert entry.fit.excluded == {9: BY_HAND}
        await user.press("x")
        await user.until(lambda: entry.fit and not entry.fit.excluded)

        await user.press("e")
        await user.fill(temperature="30 C", fixed="Rs=0", restarts="1", hidden="2")
        await user.click("#--content-tab-tab-2")
        await user.sees("Population")
        await user.fill(preset="sellai")
        await user.until(lambda: user.row("generations").text == "200")
        await user.fill(generations="15", crossover_rate="2")
        await user.click("#accept")
        await user.sees("is a probability")
        await user.fill(crossover_rate="0.8")
        await user.click("#accept")
        await user.until(lambda: entry.fit and entry.fit.parameters["Rs"].status == "fixed")
        assert entry.fit.temperature == pytest.approx(303.15)
        assert (entry.options.genetic.generations, entry.options.genetic.coding) == (15, "binary")

        await user.press("m")
        await user.sees("Method", "newton")
        await user.click("#flip")
        await user.sees("● least-squares = newton", "━ genetic")
        await user.click("#save_comparison")
        await user.chooses_file("methods.json")
        await user.sees("Saved methods.json")
        assert len(json.loads(Path("methods.json").read_text(encoding="utf-8"))["fits"]) > 3

        await user.press("h")
        await user.chooses_file("part.html")
        await user.sees("Saved part.html")
        assert "<html" in Path("part.html").read_text(encoding="utf-8")

        await user.press("s")
        await user.chooses_file("part.csv")
        await user.sees("exists already")
        await user.click("#accept")
        await user.sees("is one of the inputs")
        assert rows in Path("part.csv").read_text(encoding="utf-8")

        assert "--" not in user.words
        await user.press("escape")
        await user.closes()

        await user.go("runs")
        await user.press("o")
        await user.chooses_file("example:1n4148")
        await user.sees("Curve Diode 1")  # opening a file shows it
        await user.click("#--content-tab-lot")
        await user.press("g")  # back from the plots
        await user.sees(*(f"Diode {number} " for number in range(1, 8)), "Lot of 7")  # at 80 x 24
        await user.click("#--content-tab-fit")
        await the_verdict_the_figures_and_the_matching(user)


def test_temperatures_that_are_given_make_a_series_and_keep_what_was_excluded():
    for name in ("D_20C.csv", "D_60C.csv"):
        Path(name).write_text("V,I\n0.5,1e-4\n0.6,1e-3\n0.7,1e-2\n", encoding="utf-8")
    analysis = Analysis([read_source(".")])
    cold, hot = analysis.entries
    assert "was not used" in " ".join(cold.curve.notes)
    analysis.toggle(cold, 1)

    analysis.set_temperature([cold, hot], "from-name")

    assert analysis.entries[0].members == (cold, hot)
    assert (cold.curve.mean_temperature, hot.curve.mean_temperature) == pytest.approx((293.15, 333.15))
    assert cold.curve.flags == {1: BY_HAND}
    assert "was not used" not in " ".join(cold.curve.notes)

    analysis.set_temperature([hot], 293.15)

    assert analysis.entries == [cold, hot]


def test_excluding_a_point_refits_its_series_and_no_other_curve():
    volts = np.linspace(0.4, 0.7, 5)
    curves = [Curve(volts, volts, kelvin, f"D at {kelvin} K") for kelvin in (300, 350)]
    analysis = Analysis([Source("file", curves, [FitOptions()] * 2)])
    joint, cold, hot = analysis.entries
    for entry in analysis.entries:
        entry.outcome = "tried"

    analysis.toggle(cold, 3)

    assert (joint.outcome, cold.outcome, hot.outcome) == (None, None, "tried")
    assert joint.members[0].curve.flags == {3: BY_HAND}
    assert curves[0].flags == {}


def test_a_folder_of_files_is_opened_whole():
    Path("series").mkdir()
    for name in ("hot.csv", "cold.csv", ".hidden"):
        Path("series", name).write_text("V,I\n0.5,1e-4\n0.6,1e-3\n0.7,1e-2\n", encoding="utf-8")

    assert [curve.name for curve in read_source("series").curves] == ["cold", "hot"]


def test_messages_name_fields_and_not_flags():
    assert flags_to_fields("Give it (--thermal-resistance).") == "Give it (Settings → Thermal resistance)."
    assert flags_to_fields("a--cells") == "a--cells"
    lacking = {flag for flag in SETTINGS if "--" in flags_to_fields(f"Give {flag}.")}
    # The UI neither loads networks nor reads makers' models, and asks about other instruments in a dialog.
    assert lacking == {"--against-model", "--save-network", "--other-instruments"}


async def the_verdict_the_figures_and_the_matching(user):
    await user.sees("Silicon diode: 0.622 V at 1 mA")
    await user.press("e")
    await user.fill(at="20 mA", kind="other")
    await user.click("#accept")
    await user.sees("Diode of unknown kind")
    await user.click("#--content-tab-data-sheet")
    await user.sees("Forward voltage Vf", "20 mA")
    await user.click("#--content-tab-match")
    await user.sees("Best pair: Diode 1 and Diode 7")
    await user.fill(limits="Vf@10mA<0.731")
    await user.click("#limits Input")
    await user.press("enter")
    await user.sees("2 of 7 parts fail the limits")
