"""Fits a run's curves as they are finished, and leaves the results in its folder."""

from collections import OrderedDict, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from diodebench.acquisition import rows
from diodebench.acquisition.budget import to_curve
from diodebench.acquisition.documents import replace_file
from diodebench.acquisition.events import CurveFitted, Notice
from diodebench.acquisition.plan import Job
from diodebench.acquisition.points import Point
from diodebench.acquisition.run import open_run
from diodebench.acquisition.session import Subscriber
from diodebench.acquisition.setup import Setup
from diodebench.acquisition.store import AppendedFile
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.results import Fit
from diodebench.extraction.text import csv_text

FITS = "fit.json"
PARAMETERS = "parameters.csv"
CARD = "model.lib"
REPORT = "report.html"

KEPT = 30  # fits held for the files above, so that memory stays flat; parameters.csv has them all


class Analysis:
    def __init__(self, folder: Path, emit: Subscriber) -> None:
        self._folder, self._emit = folder, emit
        self._results: OrderedDict[str, Fit | tuple[Curve, str]] = OrderedDict()

    @property
    def fits(self) -> list[Fit]:
        return [each for each in self._results.values() if isinstance(each, Fit)]

    @property
    def unfitted(self) -> list[tuple[Curve, str]]:
        return [each for each in self._results.values() if not isinstance(each, Fit)]

    def curve_finished(self, job: Job, points: Sequence[Point], setup: Setup) -> None:
        self._record(self._fit(job.name, [to_curve(points, setup, job.name, str(self._folder))], job))
        if job.ends_series:
            self._record(self._fit_series(job))

    def finish(self, *, write: bool = True) -> None:
        """Fit what is left, such as a curve cut short or one from before a break, and write the results."""
        run = open_run(self._folder)
        done = run.record.curves_done
        recent = deque((job for job in run.plan.jobs() if job.index <= done), maxlen=KEPT)
        missing = {job.name: job for job in recent if job.name not in self._results}
        for each in run.measured(missing):
            self._fit(
                each.name, [to_curve(each.points, each.setup, each.name, str(run.folder))], missing[each.name]
            )
        for job in recent:
            if job.ends_series and job.index < done and job.series not in self._results:
                self._fit_series(job)
            for name in filter(self._results.__contains__, (job.name, job.series)):
                self._results.move_to_end(str(name))
        if write:
            self._write(run.report_details([fit.name for fit in self.fits]))

    def _fit_series(self, last: Job) -> Fit | None:
        run = open_run(self._folder)
        names = {job.name for job in run.plan.jobs() if job.series == last.series}
        curves = [
            to_curve(each.points, each.setup, each.name, str(run.folder)) for each in run.measured(names)
        ]
        return self._fit(str(last.series), curves, last) if len(curves) > 1 else None

    def _fit(self, name: str, curves: list[Curve], job: Job) -> Fit | None:
        # Imported only now, with the output off: it takes a second.
        from diodebench.extraction.batch import fit_jointly, fit_many

        try:
            batch = (fit_many if len(curves) == 1 else fit_jointly)(curves, job.step.fit_options)
            result = (*batch.fits, *batch.unfitted)[0]
        except InputError as error:
            result = curves[0], str(error)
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
        table = AppendedFile(self._folder / PARAMETERS, heading)
        try:
            for name, each in fit.parameters.items():
                about = (csv_text(fit.name), fit.model, fit.temperature)
                table.append(rows.line((*about, name, each.value, each.uncertainty, each.unit)))
        finally:
            table.close()

    def _write(self, details: dict[str, Any]) -> None:
        from diodebench.extraction.report import write_report
        from diodebench.extraction.spice import spice_library
        from diodebench.extraction.summary import as_json, results_as_dict

        if fits := self.fits:
            replace_file(self._folder / FITS, as_json(results_as_dict(fits)) + "\n")
            replace_file(self._folder / CARD, spice_library(fits))
        if self._results:
            write_report(self._folder / REPORT, fits, unfitted=self.unfitted, **details)
