"""Open a bench by name: a bench file, or a simulated bench that is served while it is open."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from diodebench.acquisition.bench import Bench, load_bench, parse_bench
from diodebench.acquisition.calibrating import SHORT_CURRENT, STEP_INSTRUCTIONS, CalibrationStep, calibrate
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.events import Notice
from diodebench.acquisition.session import GUARDIAN_TIMEOUT, Session, Subscriber
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError
from diodebench.instruments.roles import Operator, Task
from diodebench.simulators import SimulatedBench, SimulationError, VirtualClock
from diodebench.tui import preferences

_BESIDE_US = "bench.toml"
DEMO_BENCH = "sim:demo"  # sim:basic, freshly calibrated
DEMO_SWEEP = Sweep(
    name="1N4148", current="1uA:50mA", max_current="60mA", max_power="100mW", thermal_resistance="measure"
)


@dataclass(frozen=True)
class OpenBench:
    """A bench, with its simulator if it is not a real one."""

    bench: Bench
    simulator: SimulatedBench | None = None

    def session(
        self,
        operator: Operator | None = None,
        subscribers: Sequence[Subscriber] = (),
        guardian_timeout: float = GUARDIAN_TIMEOUT,
    ) -> Session:
        """A fresh session for one run."""
        if self.simulator is None:
            return Session(operator=operator, subscribers=subscribers, guardian_timeout=guardian_timeout)
        # These instruments end with this process, so a guardian would have nothing to switch off.
        operator = _SimulatedOperator(self.simulator, operator, subscribers)
        return Session(self.simulator.clock, operator, subscribers=subscribers, guardian_timeout=None)

    def calibrate(
        self, step: CalibrationStep, session: Session, max_current: float = SHORT_CURRENT
    ) -> Calibration:
        """As `calibrate`. A simulated part is taken out for it, and put back."""
        if self.simulator is None or step not in STEP_INSTRUCTIONS:
            return calibrate(self.bench, step, session, max_current=max_current)
        part = self.simulator.part
        self.simulator.connect(step)
        try:
            return calibrate(self.bench, step, session, max_current=max_current)
        finally:
            self.simulator.connect(part)


@contextmanager
def open_bench(name: str, speed: float | None = None) -> Iterator[OpenBench]:
    """`name` is a file or `sim:NAME[:PART]`. Simulated time runs at `speed`, or as fast as it can."""
    if not name.startswith("sim:"):
        bench = load_bench(name)
        _remember(last_bench=bench.origin, last_real_bench=bench.origin)
        yield OpenBench(bench)
        return
    layout, _, part = name.removeprefix("sim:").partition(":")
    demo, clock = f"sim:{layout}" == DEMO_BENCH, VirtualClock()
    try:
        simulator = SimulatedBench("basic" if demo else layout, part or "1n4148", clock=clock)
    except SimulationError as error:
        raise InputError(f"{name}: {error}") from None
    if not demo:
        _remember(last_bench=name)
    with simulator:
        opened = OpenBench(parse_bench(simulator.bench_toml, name), simulator)
        for step in STEP_INSTRUCTIONS if demo else ():
            opened.calibrate(step, opened.session())
        clock.speed = speed
        yield opened


def usual_bench(*, real: bool = False) -> tuple[str, str]:
    """The bench to use when none is named, and why that one. With `real`, never a simulated one."""
    if Path(_BESIDE_US).is_file():
        return _BESIDE_US, "the bench file in this folder"
    last = preferences.load().get("last_real_bench" if real else "last_bench", "")
    if last.startswith("sim:") or Path(last).is_file():
        return last, f"the last {'real ' * real}bench used"
    gone = f"the last one used, {last}, is gone" if last else f"no {'real ' * real}bench was used before"
    example = "" if real else ", or --bench sim:basic to try a simulated one"
    raise InputError(f"Which bench? There is no {_BESIDE_US} here, and {gone}. Give --bench FILE{example}.")


def _remember(**names: str) -> None:
    if not names.items() <= preferences.load().items():
        preferences.save(**names)


@dataclass(frozen=True)
class _SimulatedOperator:
    """Turns or changes the simulated part when a run asks, after any person present has confirmed it."""

    simulator: SimulatedBench
    person: Operator | None
    subscribers: Sequence[Subscriber]

    def do(self, task: Task, text: str) -> None:
        if self.person:
            self.person.do(task, text)
        else:
            for subscriber in self.subscribers:
                subscriber(Notice(f"{text} (The simulator does that for you.)"))
        if task == "next-part":
            self.simulator.next_part()
        self.simulator.swap_leads(None if task == "turn" else task == "turn-reverse")

    def number(self, text: str, unit: str) -> float:
        raise InputError("A simulated bench has no manual instruments.")

    def agrees(self, text: str) -> bool:
        return self.person.agrees(text) if self.person else False
