"""Forms give back what they were filled with."""

import pytest
from textual.app import App
from textual.widgets import OptionList

from diodebench.acquisition import Step, parse_bench
from diodebench.extraction.errors import InputError
from diodebench.tui.ui.widgets import parsers
from diodebench.tui.ui.widgets.bench_form import BenchForm
from diodebench.tui.ui.widgets.sweep_form import SweepForm
from support.ui import User, async_test

BENCH = parse_bench("""
[source]
model = "rigol-dp832"
resource = "TCPIP::127.0.0.1::5555::SOCKET"
channel = 2
timeout = "3 s"
[voltmeter]
model = "keysight-34461a"
resource = "TCPIP::127.0.0.1::5025::SOCKET"
nplc = 10
[wiring]
shunt = "100 ohm"
resistor_tolerance = "0.1 %"
[ambient]
temperature = "19 C"
""")
SMU_WITH_MORE = parse_bench("""
source = { model = "keithley-2400", resource = "TCPIP::127.0.0.1::5555::SOCKET" }
voltmeter = { model = "keysight-34461a", resource = "TCPIP::127.0.0.1::5025::SOCKET" }
thermometer = { model = "keysight-34461a", resource = "TCPIP::127.0.0.1::5026::SOCKET" }
ambient = { temperature = "19 C" }
""")


@pytest.mark.parametrize("text", ["1", "1.5", "1,5", "2e-6"])
def test_an_area_needs_its_unit(text):
    with pytest.raises(InputError, match="unit"):
        parsers.area(text)
    assert parsers.area("1.5 mm2") == pytest.approx(1.5e-6)


def test_a_last_unit_holds_for_a_list_of_temperatures():
    assert parsers.temperatures("30, 310K, 70 °C") == ["30 C", "310K", "70 °C"]
    with pytest.raises(InputError, match="no unit"):
        parsers.temperatures("30 C, 50")


class Holder(App):
    CSS = "Label { width: 20; } Input, Select { width: 1fr; } Problem { display: none; }"

    def __init__(self, form):
        super().__init__()
        self.form = form

    def compose(self):
        yield self.form


@async_test
async def test_a_bench_keeps_the_settings_that_the_form_does_not_show():
    form = BenchForm()
    async with Holder(form).run_test() as pilot:
        for bench in (SMU_WITH_MORE, BENCH):
            form.fill(bench)
            await pilot.pause(0)
            assert not form.differs_from(bench)

        form.write({"voltmeter": "scpi-dmm", "shunt": "1k"})
        edited = form.bench()

    assert (edited.source, edited.wiring.resistor_tolerance) == (BENCH.source, 0.001)
    assert (edited.voltmeter.nplc, edited.wiring.shunt) == (None, 1000)


@async_test
async def test_a_sweep_comes_back_unchanged_until_a_preset_is_chosen():
    step = Step(
        name="D", volts="-1,0:0.3:0.1", dwell=0, repeats=3, up_and_down=True, model="spice", area="2mm2"
    )
    form = SweepForm(step)
    async with Holder(form).run_test(size=(80, 40)) as pilot:
        await pilot.pause()
        assert Step(**form.settings()) == step

        user, preset = User(pilot), form.row("preset").control
        await user.click("CollapsibleTitle")
        await user.sees("Expect anything", "Average 3", "Up and down yes")
        assert Step(**form.settings()) == step
        preset.action_show_overlay()
        await user.until(lambda: preset.query_one(OptionList).has_focus)
        await user.press("z", "enter")  # a list finds what is typed
        await user.until(lambda: form.row("preset").read() == "zener")
        await pilot.pause()
        zener = Step(**form.settings())
        await user.fill(name="")
        assert form.row("preset").read() == "zener"

    assert (zener.name, zener.reverse, zener.volts, zener.repeats) == ("D", 15, None, 1)
