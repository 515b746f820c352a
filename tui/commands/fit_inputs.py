"""Load the curves that `fit` was given, with the options and report details of any run folders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from diodebench.extraction import with_setup_errors
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.batch import Batch
from diodebench.extraction.options import FitOptions
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.results import Fit
from diodebench.extraction.text import plain_text
from diodebench.tui.inputs.curves import is_run_folder, load_curves, with_distinct_names
from diodebench.tui.output.exit_codes import explain
from diodebench.tui.output.messages import say_error
from diodebench.tui.output.progress import show_progress

if TYPE_CHECKING:
    from diodebench.acquisition.storage.run import Run

_MAX_RUNS_DESCRIBED = 12  # each adds sections to the report, and more would bury the results


@dataclass
class Inputs:
    """Curves in the order given."""

    curves: list[Curve] = field(default_factory=list)
    unread: list[tuple[Curve, str]] = field(default_factory=list)  # an empty curve for each bad file
    runs: list[tuple["Run", dict[str, int]]] = field(default_factory=list)  # with each curve's index, by name

    def amend(self, setup_errors: Mapping[str, float], excluded: Sequence[frozenset[int]]) -> None:
        """Give the curves the user's error model and exclusions."""
        for at, (curve, own) in enumerate(zip(self.curves, excluded, strict=True)):
            if own:
                curve = replace(curve, flags={**curve.flags, **dict.fromkeys(own, "left out by request")})
            self.curves[at] = with_setup_errors(curve, **setup_errors) if setup_errors else curve

    def options(self, given: FitOptions, kept: Sequence[frozenset[int]]) -> list[FitOptions]:
        """Each curve's options: those given, with what its run was told of the part as defaults."""
        each = [replace(given, keep=own) if own else given for own in kept]
        for run, indices in self.runs:
            for job in run.plan.jobs():
                if (at := indices.get(job.name)) is not None:
                    each[at] = _with_defaults(each[at], job.step.fit_options)
        return each

    def report_details(self, batch: Batch) -> dict[str, Any]:
        """What the runs add to a report: their instruments, corrections and temperature log."""
        corrections: dict[Curve, object] = {}
        sections, log = [], None
        for run, indices in self.runs[:_MAX_RUNS_DESCRIBED]:
            details = run.report_details(list(indices))
            whose = f" of {run.name}" if len(self.runs) > 1 else ""
            sections += [(title + whose, facts) for title, facts in details["sections"]]
            curves = (self.curves[at] for at in indices.values())
            corrections.update(zip(curves, details["corrections"], strict=True))
            log = None if whose else details["temperature_log"]
        pairs = zip(batch.curves, batch.outcomes, strict=True)
        fitted = [corrections.get(curve, {}) for curve, outcome in pairs if isinstance(outcome, Fit)]
        return {"sections": sections, "temperature_log": log, "corrections": fitted}


def load_inputs(paths: Sequence[str], reading: ReadOptions) -> Inputs:
    """Read every path that can be read, and name the others."""
    inputs = Inputs()
    with show_progress(f"Reading {len(paths)} files") as progress:
        for done, path in enumerate(paths, 1):
            try:
                _add(inputs, path, reading)
            except (InputError, OSError) as error:
                if len(paths) == 1 or not (explained := explain(error)):
                    raise
                say_error(plain_text(explained[0]))
                nothing = Curve(np.empty(0), np.empty(0), name=Path(path).name, source=path)
                inputs.unread.append((nothing, explained[0]))
            progress(done / len(paths))
    inputs.curves = with_distinct_names(inputs.curves)
    return inputs


def _add(inputs: Inputs, path: str, reading: ReadOptions) -> None:
    curves = load_curves([path], reading)
    if is_run_folder(path):
        from diodebench.acquisition import open_run

        indices = {curve.name: at for at, curve in enumerate(curves, len(inputs.curves))}
        inputs.runs.append((open_run(Path(path)), indices))
    inputs.curves += curves


def _with_defaults(given: FitOptions, known: FitOptions) -> FitOptions:
    heating = known.thermal_resistance if given.thermal_resistance is None else given.thermal_resistance
    cells = known.cells if given.cells == 1 else given.cells
    area, kind, at = given.area or known.area, given.kind or known.kind, given.at or known.at
    return replace(given, cells=cells, area=area, thermal_resistance=heating, kind=kind, at=at)
