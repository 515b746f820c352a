import base64
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, Parameter, fit, fit_series, read_curves
from diodebench.extraction.methods.data_sheet import fit_data_sheet
from diodebench.extraction.report import save_figures, write_report
from diodebench.extraction.report.contents import result_sections
from diodebench.extraction.report.curve_plots import curve_plot, traces_of
from diodebench.extraction.report.plot import Axis, Plot
from diodebench.extraction.report.run_plots import temperature_plot
from diodebench.extraction.report.sections import Picture
from diodebench.extraction.spice import read_card
from support.fits import exact_fit, noisy_curve

NASTY = r'_<script>alert("x")</script> $\nosuch{$ 二'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def pictures(fits, against=None):
    blocks = [block for section in result_sections(fits, against, ()) for block in section.blocks]
    return {block.name: block.plot for block in blocks if isinstance(block, Picture)}


@pytest.mark.filterwarnings("error")
def test_a_runs_report_is_whole_self_contained_and_keeps_text_as_text(tmp_path):
    fit = replace(exact_fit(NASTY, setup=0.01), warnings=(NASTY,), excluded={3: "an outlier"})
    details = {
        "sections": [("Instruments", {"Ammeter": NASTY})],
        "temperature_log": ([0, 60, 120], [292.15, np.nan, 293.15]),
        "corrections": [{NASTY: (np.linspace(0, -0.25, 25), 0.0)}],
    }
    with ThreadPoolExecutor() as thread:
        thread.submit(write_report, tmp_path / "r.html", [fit], **details).result()
    page = Page(tmp_path / "r.html")
    assert "script" not in page.tags
    assert all(link.startswith("data:") for link in page.links)
    assert not re.search(r"url\(|@import|https?:", page.text)
    images = [base64.b64decode(link.partition(",")[2]) for link in page.links if "image/svg" in link]
    assert len(images) == 6
    assert not any(b"<script" in image for image in images)
    for text in (
        NASTY,
        "supply offset",
        "point 4",
        "-0.25 V",
        "19.0 °C to 20.0 °C",
        "Ammeter",
        ".model",
    ):
        assert text in page.text


def test_a_report_without_a_fit(tmp_path):
    unfitted = [
        (Curve([0, 1, np.nan], [0, 0, 9.9e37], name="open"), "No current flows."),
        (Curve([], []), "Empty."),
    ]
    write_report(tmp_path / "r.html", [], unfitted=unfitted, temperature_log=([], []), corrections=[])
    assert "open: No current flows." in Page(tmp_path / "r.html").text
    write_report(tmp_path / "r.html", [])
    assert "No readings" in Page(tmp_path / "r.html").text


def test_a_lot_adds_its_deviations():
    plots = pictures([exact_fit(Rs=rs) for rs in (0.5, 0.7)], read_card(".model M D(IS=2.5n N=1.75 RS=0.5)"))
    for name, resistance in (("from-mean", 0.1), ("from-card", 0.2)):
        current, difference = plots[name].axes.lines[-1].get_data()
        np.testing.assert_allclose(difference, resistance * current, atol=2e-5)


def test_a_series_adds_its_arrhenius_plot():
    curves = [noisy_curve(kelvin=kelvin) for kelvin in (300.15, 400)]
    both = Curve(np.tile(curves[0].voltage, 2), np.concatenate([curve.current for curve in curves]))
    joint = replace(exact_fit(EG=1.11, XTI=3), curve=both, model_current=both.current, series=tuple(curves))
    inverse, saturation = pictures([joint])["arrhenius"].axes.lines[-1].get_data()
    assert (inverse[0], inverse[-1]) == pytest.approx((1000 / 300.15, 2.5))
    assert (saturation[0], saturation[-1]) == pytest.approx((2.5e-9, 1.863e-6), rel=1e-3)


def test_a_temperature_has_one_colour_and_one_label_in_every_plot():
    curves = [noisy_curve(f"at {kelvin}", kelvin=kelvin) for kelvin in (350.15, 300.15)]
    plots = pictures([fit_series(curves, FitOptions(model="shockley"))])
    legends = [
        {label: artist.get_color() for label, artist in plots[name].legend.items() if "°C" in label}
        for name in ("log", "linear", "residuals", "ideality")
    ]
    assert list(legends[0]) == ["27.0 °C", "77.0 °C"]
    assert len(set(legends[0].values())) == 2
    assert all(legend == legends[0] for legend in legends)


def test_more_curves_than_colours_are_shaded_in_order():
    plot = curve_plot(traces_of([exact_fit(f"part {k}") for k in range(1, 14)]), log=True)
    assert len({line.get_color() for line in plot.axes.lines}) == 13
    assert list(plot.legend) == ["part 1", "part 4", "part 7", "part 10", "part 13"]


def test_a_data_sheets_figures_are_not_called_measured():
    made = fit_data_sheet([(0.62, 1e-3), (0.72, 10e-3)], leakage=(20, 25e-9))
    (plot,) = pictures([made]).values()
    assert list(plot.legend) == ["from the data sheet", "fit"]
    assert plot.axes.get_xlim()[0] > 0


def test_a_lots_error_bars_are_what_its_table_puts_down_to_chance():
    def drifting(n):
        made, budget = exact_fit(n=n), {"scatter": 0.003, "drift": 0.004, "supply gain": 0.012}
        return replace(made, parameters={**made.parameters, "n": Parameter(n, 0.013, "", budget)})

    (bars,) = pictures([drifting(1.7), drifting(1.8)])["spread-n"].axes.collections
    assert [np.ptp(bar[:, 1]) / 2 for bar in bars.get_segments()] == pytest.approx([0.005, 0.005])


def test_a_long_curve_is_thinned_but_keeps_its_outlier_and_its_hottest_moment():
    curve = noisy_curve(points=20_000)
    fit = replace(exact_fit(), curve=curve, model_current=curve.current, excluded={12345: "an outlier"})
    lines = pictures([fit])["log"].axes.lines
    assert sum(len(line.get_xdata()) for line in lines) < 2000
    assert [curve.voltage[12345]] in [list(line.get_xdata()) for line in lines]
    kelvin = np.where(np.arange(100_000) == 777, 373.15, 293.15)
    celsius = temperature_plot(np.arange(100_000), kelvin).axes.lines[0].get_ydata()
    assert (len(celsius) < 1000, celsius.max()) == (True, pytest.approx(100))


def test_a_large_lot_makes_a_small_file(tmp_path):
    write_report(tmp_path / "r.html", [exact_fit(f"part {k}", n=1.7 + k / 1e4) for k in range(110)])
    text = Page(tmp_path / "r.html").text
    assert (tmp_path / "r.html").stat().st_size < 1.5e6
    assert ("Lot of 110" in text, "These are the first 100." in text) == (True, True)
    assert (text.count(".model"), "Shown are 30 of 110 curves." in text) == (30, True)


@pytest.mark.parametrize(("file_format", "mark"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_figures_as_files(tmp_path, file_format, mark):
    saved = save_figures(tmp_path, [], file_format, unfitted=[(noisy_curve(), "No reason.")])
    assert [path.read_bytes()[:4] for path in saved] == [mark, mark]


def test_long_names_and_wide_ticks_stay_inside_the_figure():
    plot = Plot(Axis("x"), Axis("y", "A"))
    for number in range(10):
        plot.line([0, 1], [-1.2345e-20, -1.2345e-20 + number * 1e-25], "black", f"WAFER {number} " + "W" * 50)
    plot.render("png")
    legend = plot.figure.legends[0].get_window_extent()
    assert 0 <= legend.x0 < legend.x1 <= plot.figure.bbox.x1
    assert legend.y1 <= plot.axes.get_tightbbox().y0
    assert plot.axes.get_tightbbox().x0 >= 0


def test_an_outlier_far_off_the_voltage_axis_does_not_set_its_scale():
    slipped = fit(read_curves("example:1n4148")[5], FitOptions(model="shockley"))
    assert slipped.curve.voltage[list(slipped.excluded)] > 1.8
    assert curve_plot(traces_of([slipped]), log=True).axes.get_xlim()[1] < 1.1
