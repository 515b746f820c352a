"""Fits a run's curves as they are finished, and leaves the results in its folder."""

from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from diodebench.acquisition.corrections.budget import to_curve
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.documents import replace_file
from diodebench.acquisition.events import CurveFitted, Notice
from diodebench.acquisition.plan import Job
from diodebench.acquisition.points import Point
from diodebench.acquisition.session import Control, Stopped, Subscriber
from diodebench.acquisition.storage import rows
from diodebench.acquisition.storage.run import Run, open_run
from diodebench.acquisition.storage.store import AppendedFile
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Fit
from diodebench.extraction.text import csv_text
from diodebench.instruments.clock import in_thread

FITS = "fit.json"
PARAMETERS = "parameters.csv"
CARD = "model.lib"
REPORT = "report.html"

KEPT = 30  # fits held for the files above, so that memory stays flat; parameters.csv has them all

WorkRunner = Callable[[Callable[[], Any]], Any]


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
        self._results: OrderedDict[str, Fit | tuple[Curve, str]] = OrderedDict()

    @property
    def fits(self) -> list[Fit]:
        return [each for each in self._results.values() if isinstance(each, Fit)]

    @property
    def unfitted(self) -> list[tuple[Curve, str]]:
        return [each for each in self._results.values() if not isinstance(each, Fit)]

    def curve_finished(self, job: Job, points: Sequence[Point], circuit: Circuit) -> None:
        self._record(self._fit(job.name, [to_curve(points, circuit, job.name, self._source)], job))
        if job.ends_series:
            self._record(self._fit_series(job))

    def finish(self, control: Control, *, write: bool = True) -> None:
        """Fit what is left, such as a curve cut short or one from before a break, and write the results.

        A signal cuts this short: `diodebench fit` can do it again.
        """
        self._run_work = lambda work: _unless_signalled(work, control)
        with suppress(Stopped):
            self._fit_the_rest(run := open_run(self._folder))
            if write:
                self._run_work(lambda: self._write(run))

    def _fit_the_rest(self, run: Run) -> None:
        done = run.record.curves_done
        recent = deque((job for job in run.plan.jobs() if job.index <= done), maxlen=KEPT)
        missing = {job.name: job for job in recent if job.name not in self._results}
        for each in run.measured(missing):
            self._fit(each.name, [each.curve(self._source)], missing[each.name])
        for job in recent:
            if job.ends_series and job.index < done and job.series not in self._results:
                self._fit_series(job)
            for name in filter(self._results.__contains__, (job.name, job.series)):
                self._results.move_to_end(str(name))

    def _fit_series(self, last: Job) -> Fit | None:
        run = open_run(self._folder)
        names = {job.name for job in run.plan.jobs() if job.series == last.series}
        curves = [each.curve(self._source) for each in run.measured(names)]
        return self._fit(str(last.series), curves, last) if len(curves) > 1 else None

    def _fit(self, name: str, curves: list[Curve], job: Job) -> Fit | None:
        result = self._run_work(lambda: _fitted(curves, job.step.fit_options))
        self._results[name] = result
        while len(self._results) > 2 * KEPT:
            self._results.popitem(last=False)
        if isinstance(result, Fit):
            self._emit(CurveFitted(result))
            return result
        self._emit(Notice(f"No fit for {name}. {result[1]}", warning=True))
        return None

    def _record(self, fit: Fit | None) -> None:
        if fit is None:
            return
        heading = rows.line(("curve", "model", "temperature_K", "parameter", "value", "uncertainty", "unit"))
        with closing(AppendedFile(self._folder / PARAMETERS, heading)) as table:
            for name, each in fit.parameters.items():
                about = (csv_text(fit.name), fit.model, fit.temperature)
                table.append(rows.line((*about, name, each.value, each.uncertainty, each.unit)))

    def _write(self, run: Run) -> None:
        from diodebench.extraction.presentation.export import as_json, results_as_dict
        from diodebench.extraction.report import write_report
        from diodebench.extraction.spice import spice_library

        if fits := self.fits:
            replace_file(self._folder / FITS, as_json(results_as_dict(fits)) + "\n")
            replace_file(self._folder / CARD, spice_library(fits))
        if self._results:
            details = run.report_details([fit.name for fit in fits])
            write_report(self._folder / REPORT, fits, unfitted=self.unfitted, **details)


def _fitted(curves: list[Curve], options: FitOptions) -> Fit | tuple[Curve, str]:
    # Imported only now, with the output off: it takes a second.
    from diodebench.extraction.lots.batch import fit_jointly, fit_many

    try:
        batch = (fit_many if len(curves) == 1 else fit_jointly)(curves, options)
    except InputError as error:
        return curves[0], str(error)
    return batch.fits[0] if batch.fits else batch.unfitted[0]


def _unless_signalled(work: Callable[[], Any], control: Control) -> Any:
    result = in_thread(work)
    while not wait([result], timeout=0.05).done:
        if control.signal:
            raise Stopped
    return result.result()
