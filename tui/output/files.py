"""Result files: their paths are checked before the work, and they are written after it."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from diodebench.extraction.errors import InputError, suggestion
from diodebench.tui.output import file_kinds
from diodebench.tui.output.file_kinds import Kind
from diodebench.tui.output.messages import say

if TYPE_CHECKING:
    from diodebench.extraction.curve import Curve
    from diodebench.extraction.results import Fit
    from diodebench.extraction.spice import Card

_FIGURE_FORMATS = [suffix.lstrip(".") for suffix in file_kinds.FIGURE.suffixes]
_RUN_FILES = ("run.json", "points.csv", "traffic.jsonl")
_KINDS = {
    "--spice": file_kinds.CARD,
    "--report": file_kinds.REPORT,
    "--csv": file_kinds.TABLE,
    "--save-network": file_kinds.NETWORK,
}


@dataclass(frozen=True)
class Outputs:
    """Where the results are to go, besides standard output."""

    spice: Path | None = None
    report: Path | None = None
    csv: Path | None = None
    figures: Path | None = None
    figure_format: str = "png"
    name: str | None = None
    given: Mapping[str, float] = field(default_factory=dict)  # for the cards, as `spice_library` takes them

    @property
    def prints_card(self) -> bool:
        return self.spice == Path("-")

    def check(self, inputs: Sequence[str], as_json: bool = False) -> None:
        """Refuse a place that cannot be written, or where a measurement would be lost."""
        if self.prints_card and as_json:
            raise InputError("--spice - and --json both need standard output. Give --spice a file.")
        if self.figure_format not in _FIGURE_FORMATS:
            cure = suggestion(self.figure_format, _FIGURE_FORMATS)
            raise InputError(f"There is no figure format {self.figure_format!r}. {cure}")
        files = {
            "--spice": None if self.prints_card else self.spice,
            "--report": self.report,
            "--csv": self.csv,
        }
        taken: dict[str, str] = {}
        for flag, path in {**files, "--figures": self.figures}.items():
            if path is None:
                continue
            if (other := taken.setdefault(os.path.realpath(path), flag)) != flag:
                raise InputError(f"{other} and {flag} both name {path}. Give each its own file.")
            if flag in files:
                check_file(flag, path, inputs)
            else:
                _refuse(flag, path, _folder_problem)

    def write(
        self,
        fits: Sequence["Fit"],
        unfitted: Sequence[tuple["Curve", str]],
        against: "Card | None",
        **details: Any,
    ) -> None:
        """Write what was asked for. With no fit, only the report and the figures have something to show."""
        from diodebench.extraction.presentation.export import as_csv
        from diodebench.extraction.spice import spice_library

        if fits and self.prints_card:
            sys.stdout.write(spice_library(fits, self.name, **self.given))
        elif fits and self.spice:
            self.spice.write_text(spice_library(fits, self.name, **self.given), encoding="utf-8")
            say(f"Wrote {self.spice}")
        if fits and self.csv:
            self.csv.write_text(as_csv(fits), encoding="utf-8")
            say(f"Wrote {self.csv}")
        if self.report:
            from diodebench.extraction.report import write_report

            write_report(
                self.report,
                fits,
                against=against,
                unfitted=unfitted,
                name=self.name,
                given=self.given,
                **details,
            )
            say(f"Wrote {self.report}")
        if self.figures:
            from diodebench.extraction.report import save_figures

            details.pop("sections", None)
            saved = save_figures(
                self.figures, fits, self.figure_format, against=against, unfitted=unfitted, **details
            )
            say(f"Wrote {len(saved)} figures to {self.figures}")


def check_file(flag: str, path: Path, inputs: Sequence[str], kind: Kind | None = None) -> None:
    """Refuse an output file that cannot be written, is wrongly named, or exists and is of another kind.

    The `kind` is by default that which the flag writes, or else that which the name's ending stands for.
    """
    kind = kind or _KINDS.get(flag) or file_kinds.kind_by_name(path)
    _refuse(flag, path, partial(_file_problem, inputs=inputs, kind=kind))


def _refuse(flag: str, path: Path, find_problem: Callable[[Path], str | None]) -> None:
    try:
        problem = find_problem(path)
    except OSError as error:
        problem = f"cannot be written ({error.strerror}). Choose another place."
    if problem:
        raise InputError(f"{flag}: {path} {problem}")


def _file_problem(path: Path, inputs: Sequence[str], kind: Kind) -> str | None:
    if str(path) == "-":
        return "cannot stand for standard output here. Name a file."
    if path.is_dir():
        return "is a folder. Name a file."
    if not path.exists():
        if problem := file_kinds.wrong_name(path, kind):
            return problem
        return _folder_problem(path.parent) if path.parent.is_dir() else _no_folder(path)
    if any(os.path.exists(other) and path.samefile(other) for other in inputs):  # noqa: PTH110 - may be a text
        return "is one of the inputs. Name another file."
    if path.name in _RUN_FILES and path.with_name("run.json").exists():
        return "is the record of a run. Name another file."
    if path.is_file() and file_kinds.holds_another_kind(path, kind):
        # As in `fit --spice *.csv`, where the shell hands over the first measurement as the output.
        like_inputs = path.suffix and any(other.lower().endswith(path.suffix.lower()) for other in inputs)
        what = (
            "looks like one of the inputs" if like_inputs else f"is not {kind.title} such as this would write"
        )
        return f"exists and {what}. Name another file, or delete that one first."
    return file_kinds.wrong_name(path, kind)


def _folder_problem(folder: Path) -> str | None:
    if folder.exists() and not folder.is_dir():
        return "is a file. Name a folder."
    if not folder.exists() and not folder.parent.is_dir():
        return _no_folder(folder)
    tempfile.TemporaryFile(dir=folder if folder.exists() else folder.parent).close()
    return None


def _no_folder(path: Path) -> str:
    return f"cannot be written: there is no folder {path.parent}. Create it first."
