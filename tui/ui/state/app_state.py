"""The state that all pages share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from diodebench.acquisition.sweep import Sweep
from diodebench.tui.ui.state.analysis import Analysis, Source
from diodebench.tui.ui.state.bench_controller import BenchController
from diodebench.tui.ui.state.live_run import LiveRun


@dataclass(eq=False)
class Computation:
    """How far a long computation is."""

    title: str
    done: float = 0.0

    def report(self, fraction: float) -> None:
        self.done = fraction

    def __str__(self) -> str:
        return f"{self.title}… {self.done:.0%}" if self.done else f"{self.title}…"


@dataclass(eq=False)
class AppState:
    """Whoever changes it calls `changed`, from any thread. That sends the app a message to redraw."""

    controller: BenchController
    changed: Callable[[], object]
    runs_folder: Path
    first_sweep: Sweep  # what the sweep forms start with
    demo: bool
    live: LiveRun | None = None  # the run under way, or else the last one
    running: bool = False
    analysis: Analysis = field(default_factory=Analysis)
    files: dict[str, Source] = field(default_factory=dict)  # opened by the user, by path
    log_axis: bool = True
    unsaved_plan: bool = False
    computations: list[Computation] = field(default_factory=list)

    @property
    def replaying(self) -> bool:
        return self.running and self.live is not None and self.live.kind == "replay"

    def analyse(self, sources: Sequence[Source]) -> None:
        """Make these the curves that the Analyse page shows."""
        self.analysis = Analysis(sources)
        self.changed()

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        """Show that a computation is under way. The callback may be called from any thread."""
        self.computations.append(computation := Computation(title))
        try:
            yield computation.report
        finally:
            self.computations.remove(computation)
            self.changed()
