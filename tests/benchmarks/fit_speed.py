"""The speed of a fit: beside lmfit, for the model `auto`, and as the points grow tenfold."""

import time
from dataclasses import replace

import lmfit
import numpy as np
from pvlib.pvsystem import i_from_v
from scipy.special import wrightomega

from diodebench.extraction import Curve, FitOptions, fit
from support.devices import ROOM, diode_curve, junction_curve, noisy, vt
from support.drawn_parts import terminal_volts
from support.real_fits import benchmark_cell, real_curves

GUESS = {"Iph": 0.76, "Is": 3e-7, "n": 1.5, "Rs": 0.04, "Rsh": 50.0}
MAKERS_CARD = {"IS": 5.84e-9, "N": 1.94, "RS": 0.7017, "IKF": 0.04417}
MAKERS_CARD |= {"ISR": 11.07e-9, "NR": 2.088, "M": 0.55, "VJ": 0.75}


def best_times(*jobs, rounds, running=1):
    """The least processor time of each job, taken in turn so that all meet the same load.

    A short job is slow just after other code has filled the processor's caches, so it runs several times.
    """
    times = np.empty((rounds, len(jobs), running))
    for turn, k, repeat in np.ndindex(times.shape):
        start = time.process_time()
        jobs[k]()
        times[turn, k, repeat] = time.process_time() - start
    return times.min(axis=(0, 2))


def by_lmfit(curve, current):
    """lmfit given the model, a good guess, and positive parameters, as its manual shows."""
    model = lmfit.Model(current)
    start = model.make_params(**{name: {"value": value, "min": 0} for name, value in GUESS.items()})

    def job():
        result = model.fit(curve.current, start, v=curve.voltage)
        assert result.errorbars
        assert np.sqrt(result.chisqr / len(curve)) < 7.74e-4

    return job


def main():
    cell, solar = benchmark_cell("rtc_france"), FitOptions(model="solar")
    thermal = vt(cell.temperature)

    def with_pvlib(v, Iph, Is, n, Rs, Rsh):
        return i_from_v(v, Iph, Is, Rs, Rsh, n * thermal)

    def with_omega(v, Iph, Is, n, Rs, Rsh):
        slope = n * thermal * (1 + Rs / Rsh)
        omega = wrightomega(np.log(Rs * Is / slope) + (v + Rs * (Iph + Is)) / slope)
        return (Iph + Is - v / Rsh) / (1 + Rs / Rsh) - n * thermal / Rs * omega

    peers = {"pvlib's model": with_pvlib, "a bare closed form": with_omega}
    rows = []
    for manner, rounds, running in (("five times running", 40, 5), ("in turn", 200, 1)):
        ours, with_figures, *theirs = best_times(
            lambda: fit(cell, solar),
            lambda: fit(cell, solar).figures,
            *(by_lmfit(cell, f) for f in peers.values()),
            rounds=rounds,
            running=running,
        )
        rows += [
            (
                f"RTC France{what} / lmfit with {peer}, {manner} ({own * 1e3:.2f} / {other * 1e3:.2f} ms)",
                own / other,
                target,
            )
            for what, own, target in (("", ours, 0.5), (", its figures read too", with_figures, None))
            for peer, other in zip(peers, theirs, strict=True)
        ]

    leaky = {"Is": 1e-14, "n": 1.05, "Rs": 2.0, "Is2": 1e-9, "n2": 2.0, "Rsh": 1e7}
    amps = np.geomspace(1e-6, 0.1, 100)
    wafer = real_curves("series_ihp_pn/398K.mdm")[0]
    for title, curve in {
        "a plain diode": diode_curve(100, noise=0.005),
        "two diodes and a shunt": junction_curve(np.linspace(0.02, 0.8, 100), 0.005, **leaky),
        "a maker's 1N4148 with ISR, IKF, VJ and M": Curve(
            terminal_volts(amps, ROOM, MAKERS_CARD), noisy(amps, 0.003), ROOM
        ),
        "a wafer's diode that no model fits": replace(wafer, flags={0: "the 101st point"}),
    }.items():
        seconds = best_times(lambda c=curve: fit(c).figures, rounds=7)[0]
        rows.append((f"`auto` on 100 points of {title} (s)", seconds, 0.3))

    sizes = (100, 1000, 10_000, 100_000)
    curves = [diode_curve(size, noise=0.005) for size in sizes]
    times = best_times(*(lambda c=curve: fit(c).figures for curve in curves), rounds=3)
    for size, small, large in zip(sizes, times, times[1:], strict=False):
        rows.append(
            (f"`auto` on {10 * size:,} / on {size:,} points ({large:.3f} / {small:.3f} s)", large / small, 12)
        )

    print("| Figure | Measured | Target | Met |\n|---|---|---|---|")
    for title, figure, target in rows:
        verdict = f"at most {target} | {'yes' if figure <= target else 'no'}" if target else "|"
        print(f"| {title} | {figure:.3g} | {verdict} |")
