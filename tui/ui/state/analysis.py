"""The curves being analysed, each with its options and its fit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from diodebench.acquisition import Run, find_runs, open_run
from diodebench.acquisition.points import standing
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.batch import fit_jointly, fit_many
from diodebench.extraction.lots.common_terms import with_common_terms
from diodebench.extraction.lots.grouping import part_name, series_among
from diodebench.extraction.options import FitOptions
from diodebench.extraction.reading import ReadOptions
from diodebench.extraction.reading.conditions import with_conditions
from diodebench.extraction.results import Fit
from diodebench.extraction.text import file_name
from diodebench.tui.inputs.curves import is_run_folder, load_curves

Temperature = float | Literal["from-name"]  # K, or to take it from the curve's name

_DATED = re.compile(r"^(\d{4}-\d\d-\d\d)_(\d\d)(\d\d)(\d\d)_")
BY_HAND = "excluded by hand"
_ASKS_FOR_TEMPERATURE = re.compile(r"--temperature(?!-)")


@dataclass(frozen=True)
class Source:
    """The curves of a file or run, each with the options that it is first fitted with."""

    path: str
    curves: Sequence[Curve]
    options: Sequence[FitOptions]


def inputs_at(path: str | Path) -> list[str]:
    """A file or a run; or the files in any other folder, such as one for each temperature."""
    if is_run_folder(path) or not Path(path).is_dir():
        return [str(path)]
    files = sorted(str(each) for each in Path(path).iterdir() if each.is_file() and each.name[0] != ".")
    if not files:
        raise InputError(f"There are no files in {path}. Choose a file, a folder of them, or a run.")
    return files


def read_source(path: str | Path, reading: ReadOptions | None = None) -> Source:
    reading = reading or ReadOptions()
    curves = load_curves(inputs_at(path), reading)
    planned = {}
    if is_run_folder(path):
        planned = {job.name: job.step.fit_options for job in open_run(Path(path)).plan.jobs()}
    usual = FitOptions(area=reading.area)
    return Source(str(path), curves, [planned.get(curve.name, usual) for curve in curves])


def run_title(run: Run) -> str:
    """A run's name, without the time that its folder's may begin with."""
    name, part = _DATED.sub("", run.name), run.plan.step[0].name
    return part if name == file_name(part) else name  # the part's name may have signs that a folder's cannot


def run_time(run: Run) -> str:
    """When it was started. Its folder's name knows best, since a simulated bench's clock runs ahead."""
    dated = _DATED.match(run.name)
    return "{} {}:{}:{}".format(*dated.groups()) if dated else f"{run.started:%Y-%m-%d %H:%M:%S}"


def newest_first(root: Path) -> list[Run]:
    return sorted(find_runs(root), key=run_time, reverse=True)


def standing_points(run: Run) -> int:
    """How many points a run has, without those that were taken back."""
    return sum(len(standing(curve.points)) for curve in run.measured())


def run_status(run: Run) -> str:
    return run.ending.status if run.ending else "unfinished"


@dataclass(eq=False)
class Entry:
    """One curve, or with `members` the joint fit of a temperature series."""

    name: str
    curve: Curve
    options: FitOptions
    members: tuple["Entry", ...] = ()
    outcome: Fit | str | None = None  # a string says why there is no fit; None is not yet tried

    @property
    def fit(self) -> Fit | None:
        return self.outcome if isinstance(self.outcome, Fit) else None

    def try_fit(self, progress: Callable[[float], None]) -> Fit | str:
        try:
            if self.members:
                batch = fit_jointly([member.curve for member in self.members], self.options, progress)
            else:
                batch = fit_many([self.curve], self.options, progress=progress)
        except InputError as error:
            return str(error)
        return batch.fits[0] if batch.fits else batch.unfitted[0][1]


class Analysis:
    """What the Analyse page shows."""

    def __init__(self, sources: Sequence[Source] = ()) -> None:
        self.sources = tuple(sources)
        self._as_read = {
            Entry(curve.name, curve, options): curve
            for source in sources
            for curve, options in zip(source.curves, source.options, strict=True)
        }
        self.entries = self._with_joint_fits()

    def _with_joint_fits(self) -> list[Entry]:
        own = {entry.curve: entry for entry in self._as_read}
        joint = [
            Entry(
                f"{part_name(series[0]) or 'Series'}, all temperatures",
                series[0],
                own[series[0]].options,
                tuple(own[curve] for curve in series),
            )
            for series in series_among(list(own))
        ]
        return [*joint, *own.values()]

    @property
    def fits(self) -> list[Fit]:
        return [entry.fit for entry in self.entries if entry.fit]

    @property
    def curves(self) -> list[Curve]:
        return [entry.curve for entry in self.entries if not entry.members]

    def with_shared_terms(self) -> dict[Fit, Fit]:
        """For each fit of one curve, that with the terms which like parts, or one part's curves, share."""
        in_series = [entry.members for entry in self.entries if entry.members]
        others = tuple(e for e in self.entries if not e.members and not any(e in each for each in in_series))
        refitted: dict[Fit, Fit] = {}
        for entries in (others, *in_series):
            own = {entry.fit: entry.options for entry in entries if entry.fit}
            alike = with_common_terms(list(own), list(own.values()), one_part=entries is not others)
            refitted.update(zip(own, alike, strict=True))
        return refitted

    def adopt(self, refitted: Mapping[Fit, Fit]) -> None:
        """Take the new fits, wherever the old ones still stand."""
        for entry in self.entries:
            if entry.fit and entry.fit in refitted:
                entry.outcome = refitted[entry.fit]

    def report_details(self) -> dict[str, Any]:
        """What a report can say of the bench, where the curves are those of one run."""
        if len(self.sources) != 1 or not is_run_folder(self.sources[0].path):
            return {}
        return open_run(self.sources[0].path).report_details([each.name for each in self.fits])

    def change(self, **changes: Any) -> None:
        """Change options of every entry, since a lot is comparable only when fitted alike."""
        changed = [replace(entry.options, **changes) for entry in self.entries]
        for entry, options in zip(self.entries, changed, strict=True):
            if options != entry.options:
                entry.options, entry.outcome = options, None

    def set_temperature(self, entries: Sequence[Entry], temperature: Temperature) -> None:
        """Say at what temperature curves were taken. That may make a series of them, or undo one."""
        curves = []
        for entry in entries:
            read = self._as_read[entry]
            notes = tuple(note for note in read.notes if not _ASKS_FOR_TEMPERATURE.search(note))
            given = with_conditions(replace(read, notes=notes), ReadOptions(temperature=temperature))
            curves.append(replace(given, flags=entry.curve.flags))
        for entry, curve in zip(entries, curves, strict=True):
            entry.curve, entry.outcome = curve, None
        self.entries = self._with_joint_fits()

    def toggle(self, entry: Entry, index: int) -> None:
        """Exclude a point that is fitted, or restore one that is not."""
        if entry.members:
            raise InputError(
                "A joint fit follows its curves. Choose the point's own curve, and exclude it there."
            )
        flags, keep = dict(entry.curve.flags), entry.options.keep
        if index in (entry.fit.excluded if entry.fit else flags):
            flags.pop(index, None)
            keep |= {index}
        else:
            flags[index] = BY_HAND
            keep -= {index}
        entry.curve, entry.options = replace(entry.curve, flags=flags), replace(entry.options, keep=keep)
        for each in self.entries:
            if each is entry or entry in each.members:
                each.outcome = None
