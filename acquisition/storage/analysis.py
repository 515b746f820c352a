"""Fits a run's curves as they are finished, and leaves the results in its folder.

Whatever goes wrong here is a warning: the points are safe, and `diodebench fit` can do it all again.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import CurveFitted, Notice
from diodebench.acquisition.files import replace_file
from diodebench.acquisition.plan import Job
from diodebench.acquisition.points import Point, StepReading
from diodebench.acquisition.session import Control, Stopped, Subscriber
from diodebench.acquisition.storage import rows
from diodebench.acquisition.storage.appended import AppendedFile
from diodebench.acquisition.storage.run import Measured, Run, open_run
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.results import Fit
from diodebench.extraction.text import csv_text
from diodebench.instruments.clock import in_thread

FITS = "fit.json"
PARAMETERS = "parameters.csv"
CARD = "model.lib"
REPORT = "report.html"

KEPT = 60  # latest fits held besides each part's last, so that memory stays flat; parameters.csv has them all
_PARAMETER_COLUMNS = ("curve", "model", "temperature_K", "parameter", "value", "uncertainty", "unit")

WorkRunner = Callable[[Callable[[], Any]], Any]
Result = Fit | tuple[Curve, str]


class _Latest:
    """The names of the results to hold: the last repeat of every part, and the latest `KEPT` of any."""

    def __init__(self) -> None:
        self._recent: deque[str] = deque(maxlen=KEPT)
        self._of_part: dict[tuple[int, int, int | None], str] = {}
        self.count = 0

    def add(self, name: str, job: Job) -> None:
        self._recent.append(name)
        self._of_part[job.step_index, job.part, job.stop if name == job.name else None] = name
        self.count += 1

    @property
    def names(self) -> set[str]:
        return {*self._recent, *self._of_part.values()}


class Analysis:
    """The fits of one run. `run_work` runs each slow job, so that a live run can go on watching its bench."""

    def __init__(
        self,
        folder: Path,
        emit: Subscriber,
        run_work: WorkRunner = lambda work: work(),
        source: Path | None = None,
    ) -> None:
        self._folder, self._emit, self._run_work = folder, emit, run_work
        self._source = str(source or folder)
        self._results: dict[str, Result] = {}
        self._latest = _Latest()
        self._series: list[Measured] = []  # the curves so far of the one under way
        self._table: AppendedFile | None = None
        self._table_warnings: list[str] = []

    @property
    def fits(self) -> list[Fit]:
        return [each for each in self._results.values() if isinstance(each, Fit)]

    @property
    def unfitted(self) -> list[tuple[Curve, str]]:
        return [each for each in self._results.values() if not isinstance(each, Fit)]

    def curve_finished(
        self,
        job: Job,
        points: Sequence[Point],
        circuit: Circuit,
        steps: tuple[StepReading, ...] | None = None,
    ) -> None:
        curve = Measured(
            job.name, list(points), circuit, (steps or ()) if job.step.measures_heating else None
        )
        self._series = [*self._series, curve] if job.stop else [curve]
        self._record(self._fit(job.name, job, lambda: [curve]))
        self._latest.add(job.name, job)
        if job.ends_series:
            self._record(self._fit(str(job.series), job, partial(self._whole_series, job, self._series)))
            self._latest.add(str(job.series), job)
        held = self._latest.names
        self._results = {name: result for name, result in self._results.items() if name in held}

    def finish(self, control: Control, *, write: bool = True) -> None:
        """Fit what is left, such as a curve cut short or one from before a break, and write the results.

        A signal cuts this short.
        """
        self.close()
        self._run_work = lambda work: _unless_signalled(work, control)
        with suppress(Stopped):
            self._fit_the_rest()
            for name, writer in _WRITERS.items() if write and self._results else ():
                with self._warning(f"{name} could not be written"):
                    self._run_work(partial(writer, self._folder / name, self.fits, self.unfitted))

    def close(self) -> None:
        table, self._table = self._table, None
        if table:
            with self._about_table(), closing(table):
                table.check()

    def _fit_the_rest(self) -> None:
        latest, wanted = _Latest(), {}
        curves: dict[str, Measured] = {}
        with self._warning("The run could not be read for its results"):
            run = open_run(self._folder)
            for name, job in _results_due(run):
                latest.add(name, job)
            held = latest.names
            wanted = {name: job for name, job in _results_due(run) if name in held}
            curves = {each.name: each for each in run.measured(wanted.keys() - self._results.keys())}
        for name, job in wanted.items():
            if name in curves:
                self._fit(name, job, partial(list, [curves[name]]))
            elif name != job.name and name not in self._results:
                self._fit(name, job, partial(self._whole_series, job, []))
        self._results = {
            name: self._results[name] for name in wanted if name in self._results
        } or self._results
        with self._warning("Like parts could not be given the same terms"):
            self._results |= self._run_work(partial(_with_common_terms, self._results, wanted))
        if latest.count > len(wanted) > 0:
            text = f"The results are those of {len(wanted):,} of {latest.count:,} fits: each part's latest."
            self._emit(Notice(f"{text} `diodebench fit` on the run's folder gives them all."))

    def _whole_series(self, last: Job, held: list[Measured]) -> list[Measured]:
        """Only a series that began before a break is read from the disk."""
        if len(held) == len(last.step.temperatures):
            return held
        run = open_run(self._folder)
        return list(run.measured({job.name for job in run.plan.jobs() if job.series == last.series}))

    def _fit(self, name: str, job: Job, measured: Callable[[], list[Measured]]) -> Fit | None:
        try:
            result: Result = self._run_work(partial(_fitted, name, job, measured, self._source))
        except TimeoutError as error:
            result = _no_points(name), str(error)
        self._results[name] = result
        if isinstance(result, Fit):
            self._emit(CurveFitted(result))
            return result
        self._emit(Notice(f"No fit for {name}. {result[1]}", warning=True))
        return None

    def _record(self, fit: Fit | None) -> None:
        if fit is None:
            return
        with self._about_table():
            path, heading = self._folder / PARAMETERS, rows.line(_PARAMETER_COLUMNS)
            self._table = self._table or AppendedFile(path, heading, self._table_warnings.append)
            self._table.append("".join(map(rows.line, _parameter_rows(fit))))

    @contextmanager
    def _about_table(self) -> Iterator[None]:
        with self._warning(f"{PARAMETERS} could not be written"):
            yield
        while self._table_warnings:
            self._emit(Notice(self._table_warnings.pop(0), warning=True))

    @contextmanager
    def _warning(self, what: str) -> Iterator[None]:
        try:
            yield
        except Stopped:
            raise
        except Exception as error:
            self._emit(Notice(f"{what}: {_cause(error)} The points are safe.", warning=True))


def _results_due(run: Run) -> Iterator[tuple[str, Job]]:
    """Each curve that has points, and each finished series, in the plan's order."""
    measured = run.curve_names()
    for job in (each for each in run.plan.jobs() if each.name in measured):
        yield job.name, job
        if job.ends_series and job.index < run.record.curves_done:
            yield str(job.series), job


def _fitted(name: str, job: Job, measured: Callable[[], list[Measured]], source: str) -> Result:
    curves = [_no_points(name)]
    try:
        # Imported only now, with the output off: it takes a second.
        from diodebench.extraction.lots.batch import fit_jointly, fit_many

        curves = [each.curve(source, job) for each in measured()] or curves
        batch = (fit_many if name == job.name else fit_jointly)(curves, job.step.fit_options)
        return batch.fits[0] if batch.fits else batch.unfitted[0]
    except Exception as error:
        return curves[0] if name == job.name else _no_points(name), _cause(error)


def _with_common_terms(results: dict[str, Result], jobs: dict[str, Job]) -> dict[str, Fit]:
    """The fits of each series, and of each step's like parts, made again where their terms differ."""
    groups: dict[tuple[int, str | None], dict[str, Fit]] = {}
    for name, job in jobs.items():
        if name == job.name and isinstance(fit := results.get(name), Fit):
            groups.setdefault((job.step_index, job.series), {})[name] = fit
    alike: dict[str, Fit] = {}
    for (_, series), fits in groups.items():
        if len(fits) > 1:
            from diodebench.extraction.lots.common_terms import with_common_terms

            options = [jobs[name].step.fit_options for name in fits]
            alike |= zip(
                fits, with_common_terms(list(fits.values()), options, one_part=bool(series)), strict=True
            )
    return alike


def _no_points(name: str) -> Curve:
    return Curve(np.empty(0), np.empty(0), name=name)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.strerror or error}."
    return f"That is a fault in diodebench ({type(error).__name__}: {error}). Please report it."


def _parameter_rows(fit: Fit) -> Iterator[tuple[object, ...]]:
    about = (csv_text(fit.name), fit.model, fit.temperature)
    for name, each in fit.parameters.items():
        yield *about, name, each.value, each.uncertainty, each.unit
    for figure in fit.figures:
        yield *about, figure.label, figure.value, figure.uncertainty, figure.unit


def _write_fits(path: Path, fits: list[Fit], unfitted: list[tuple[Curve, str]]) -> None:
    from diodebench.extraction.presentation.export import as_json, results_as_dict

    if fits:
        replace_file(path, as_json(results_as_dict(fits)) + "\n")


def _write_cards(path: Path, fits: list[Fit], unfitted: list[tuple[Curve, str]]) -> None:
    from diodebench.extraction.spice import spice_library

    if fits:
        replace_file(path, spice_library(fits))


def _write_report(path: Path, fits: list[Fit], unfitted: list[tuple[Curve, str]]) -> None:
    from diodebench.extraction.report import write_report

    details = open_run(path.parent).report_details([fit.name for fit in fits])
    write_report(path, fits, unfitted=unfitted, **details)


_WRITERS = {FITS: _write_fits, CARD: _write_cards, REPORT: _write_report}


def _unless_signalled(work: Callable[[], Any], control: Control) -> Any:
    result = in_thread(work)
    while not wait([result], timeout=0.05).done:
        if control.signal:
            raise Stopped
    return result.result()
