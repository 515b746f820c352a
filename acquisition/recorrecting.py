"""An old run corrected again with another calibration, into a new folder."""

import shutil
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.events import Ending, Notice
from diodebench.acquisition.execute import Outcome, outcome_of
from diodebench.acquisition.safety.locks import new_folder
from diodebench.acquisition.session import Control
from diodebench.acquisition.storage import rows
from diodebench.acquisition.storage.analysis import Analysis
from diodebench.acquisition.storage.appended import AppendedFile
from diodebench.acquisition.storage.metadata import LOG, POINTS, TEMPERATURES, write_record
from diodebench.acquisition.storage.run import Run, open_run
from diodebench.extraction.errors import InputError


def recorrect(folder: str | Path, calibration: Calibration, out: str | Path) -> Outcome:
    """Correct a run's raw readings with another calibration, and fit them again.

    Parameters
    ----------
    folder : str or Path
        The run, which is only read.
    calibration : Calibration
    out : str or Path
        A new folder for the result.

    Raises
    ------
    InputError
        If the calibration is empty or of other wiring, or `out` is in use.
    """
    run, out = open_run(folder), Path(out)
    if not calibration.steps:
        raise InputError("There is no calibration to correct with. Run `diodebench calibrate` first.")
    if any(
        calibration.for_wiring(each.bench).steps.keys() != calibration.steps.keys()
        for each in run.record.segments
    ):
        raise InputError(
            f"That calibration is of other wiring than {folder} had. Wire it as it was, and calibrate."
        )
    breaks = tuple(each.model_copy(update={"calibration": calibration}) for each in run.record.breaks)
    record = run.record.model_copy(
        update={"calibration": calibration, "breaks": breaks, "corrected_from": run.name}
    )
    with new_folder(out):
        with closing(AppendedFile(out / POINTS, rows.line(rows.POINT_COLUMNS))) as table:
            for each in Run(run.folder, record).measured():
                table.append(
                    "".join(rows.point_row(each.name, p, record.started.timestamp()) for p in each.points)
                )
        kept = {TEMPERATURES: run.temperatures_file, rows.HEATING: run.heating_file, LOG: run.folder / LOG}
        for name, path in kept.items():
            with suppress(FileNotFoundError):
                shutil.copyfile(path, out / name)
        write_record(out, record)
        heard: list[str] = []
        analysis = Analysis(
            out, lambda event: heard.append(event.text) if isinstance(event, Notice) else None
        )
        finished = {job.name: job for job in islice(run.plan.jobs(), record.curves_done)}
        for each in Run(out, record).measured(finished):
            analysis.curve_finished(finished[each.name], each.points, each.circuit, each.steps)
        analysis.finish(Control())
    doubts = calibration.doubts(record.identities, record.started.timestamp())
    summary = " ".join([f"{run.point_count():,} points corrected again.", *doubts, *heard])
    return outcome_of(out, Ending("done"), analysis, summary)
