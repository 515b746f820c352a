"""The Bench page: its check, and a change of the simulated part."""

from support.check_files import replay_check
from support.ui import async_test, running_ui


@async_test
async def test_a_check_and_its_file(tmp_path):
    async with running_ui("sim:smu") as user:
        await user.waits_until_idle()
        part = user.app.controller.opened.simulator.part
        await user.go("bench")
        await user.click("#check")
        await user.opens("CheckDialog")
        await user.sees("1 kΩ")
        await user.fill(resistor="1")
        await user.click("#start")
        await user.sees("will not do")
        await user.fill(resistor="2k2")
        await user.click("#start")
        await user.sees("The check passed", "Not tried.")
        await user.click("#save")
        await user.chooses_file(tmp_path / "mine.json")
        await user.sees("Please send it")
        assert replay_check(tmp_path / "mine.json")
        assert user.app.controller.opened.simulator.part == part
        assert user.app.controller.output is False


@async_test
async def test_the_demos_bench_stays_calibrated_with_another_part():
    async with running_ui("sim:demo") as user:
        await user.go("bench")
        await user.fill(part="reversed")
        await user.until(lambda: user.app.controller.name == "sim:demo:reversed")
        await user.waits_until_idle()
        await user.sees("the wrong way round", "✓ This looks right")
