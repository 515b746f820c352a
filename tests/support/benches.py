"""Simulated benches for the tests and benchmarks of acquisition."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count

import tomlkit

from diodebench.acquisition import Plan, Sweep, load_calibration, parse_bench
from diodebench.acquisition.events import Notice, PointTaken
from diodebench.acquisition.measuring.live_bench import connect_bench
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.measuring.runner import serve
from diodebench.acquisition.setpoints.limits import point_settings
from diodebench.acquisition.setpoints.requests import LimitReached
from diodebench.acquisition.setpoints.sequence import sweep_requests
from diodebench.acquisition.storage.run import Measured
from diodebench.instruments.tape import NoTape
from diodebench.tui.benches import OpenBench
from support.in_step import bench_in_step

GENERIC = {"source": "scpi-supply", "ammeter": "scpi-dmm", "thermometer": None}


def bench_text(sim, timeout=None, **more):
    """The simulator's bench file, with `more` for each instrument. A short `timeout` makes silence cheap."""
    tables = sim.settings
    for table in tables.values():
        if "::" in table.get("resource", ""):
            table |= more | ({"timeout": timeout} if timeout else {})
    return tomlkit.dumps(tables)


@contextmanager
def simulated(name="basic", part="1n4148", seed=0, timeout=None, **options):
    """An `OpenBench` on virtual time. Its calibration, if it is given one, is kept in the user's folder."""
    with bench_in_step(name, part, seed, **options) as sim:
        yield OpenBench(parse_bench(bench_text(sim, timeout), f"sim:{name}-{seed}"), sim)


@dataclass
class Trace:
    """A sweep without its folder and fit."""

    circuit: object
    points: list = field(default_factory=list)
    steps: list = field(default_factory=list)  # the readings that measure its heating
    readings: int = 0
    true_kelvin: list = field(default_factory=list)  # around the part, at each reading
    stop: str | None = None
    events: list = field(default_factory=list)

    @property
    def curve(self):
        return Measured("part", self.points, self.circuit, tuple(self.steps) or None).curve("")

    @property
    def notices(self):
        return " ".join(event.text for event in self.events if isinstance(event, Notice))


def trace(opened, calibration=None, operator=None, **settings):
    sweep, events = Sweep(**settings), []
    run_clock = RunClock(opened.session(operator, [events.append]), NoTape())
    calibration = calibration or load_calibration(opened.bench)
    with connect_bench(opened.bench, calibration, Plan.of(sweep), run_clock) as live:
        result, measure = Trace(live.circuit, events=events), live.electrical.measure

        def counted(*arguments):
            result.readings += 1
            result.true_kelvin.append(opened.simulator.circuit.temperature)
            return measure(*arguments)

        live.electrical.measure = counted
        run_clock.on_tick.append(live.thermal.poll)
        try:
            serve(
                live,
                sweep_requests(sweep, live.circuit, result.points),
                point_settings(sweep, live.circuit),
                result.points.append,
                result.steps.extend,
            )
        except LimitReached as error:
            result.stop = str(error)
        finally:
            live.shut_down()
    return result


def at_point(number, action):
    """A subscriber that acts once, when that many points have been stored."""
    heard = count(1)
    return lambda event: isinstance(event, PointTaken) and next(heard) == number and action()
