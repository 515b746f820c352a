import re
from pathlib import Path

import pytest

from support.by_hand import BLOG_MILLIAMPS, BLOG_VOLTS, Person
from support.cli import diodebench
from support.ui import async_test, running_ui


async def types(user, *answers):
    for answer in answers:
        user.app.focused.value = answer
        await user.press("enter")
        await user.passed_on()


async def saves_the_card(user):
    await user.press("ctrl+s")
    await user.opens("PathDialog")
    await user.press("enter")
    await user.sees("Saved")
    return Path("diode.lib").read_text()


@async_test
async def test_from_the_first_start_to_a_card_takes_at_most_15_prompts():
    person = Person("silicon", 100)
    async with running_ui() as user:
        await user.opens("Menu")
        await user.press("down", "down", "enter")
        await user.opens("HandheldTable")
        await types(user, "100", "25")
        await user.sees("has no unit")
        await types(user, "25C")  # the cursor has stayed
        while "That is enough" not in user.words:
            assert len(person.prompts) < 15
            await types(user, person.answer(re.search(r"Set \S+ V. What does the meter read", user.words)[0]))
            await user.pilot.pause(0.05)
        await user.sees("Silicon diode")
        card = await saves_the_card(user)
    assert 3 + len(person.prompts) + 1 <= 15  # the welcome, two settings, the readings, the file's name
    assert person.most <= 0.01
    assert float(re.search(r" N=(\S+)", card)[1]) == pytest.approx(0.045 / 0.025693, rel=0.03)


@async_test
async def test_the_blogs_table_with_a_slip_mended_after_a_new_start():
    readings = [each.replace("93.8", "39.8") for each in BLOG_MILLIAMPS]
    async with running_ui("sim:basic") as user:
        await user.press("f2")
        await user.opens("HandheldTable")
        await types(user, "17.319", "19C")
        await user.press("shift+tab")
        await user.pilot.pause(0.2)
        await types(user, *(each for pair in zip(BLOG_VOLTS, readings, strict=True) for each in pair))
        await user.sees("Line 8:", "far off the curve")
    async with running_ui("sim:basic") as user:
        await user.press("f2")
        await user.opens("HandheldTable")
        user.app.screen.cells.lines[7].amps.focus()
        await user.pilot.pause(0.1)
        await types(user, "93.8")
        card = await saves_the_card(user)
        await user.click("#analyse")
        await user.sees("Model parameters", "9 points")
    assert float(re.search(r" N=(\S+)", card)[1]) == pytest.approx(1.8164, rel=0.01)
    (kept,) = Path("runs").glob("*.csv")
    refitted = diodebench("fit", kept, "--json").json["fits"][0]
    assert refitted["parameters"]["n"]["value"] == pytest.approx(1.8164, rel=0.01)


@async_test
async def test_a_data_sheets_figures_become_a_card():
    async with running_ui() as user:
        await user.opens("Menu")
        await user.press("down", "down", "down", "enter")
        await user.opens("DataSheetTable")
        await types(user, "0.62", "1", "0.52", "10")
        await user.sees("No diode has both")
        await user.press("up")
        await user.until(lambda: user.app.focused.value == "0.52")
        await types(user, "0.72")
        await user.sees("passes through", "Assumed")
        leakage = user.app.screen.cells.lines[4]
        leakage.volts.value, leakage.amps.value = "20", "5"
        await user.press("enter")
        await user.sees("Line Leakage: Give the current's unit")
        leakage.amps.value = ""
        await user.fill(capacitance="4 pF", rated_voltage="100")
        card = await saves_the_card(user)
        await user.click("#clear")
        await user.click("#accept")
        await user.sees("Take typical figures")
    assert all(each in card for each in ("N=1.69", "CJO=4e-12", "BV=100", "Assumed: no series resistance"))
