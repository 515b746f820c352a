"""Writing a report, and saving its figures."""

import base64
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path, PurePath

import jinja2
from markupsafe import Markup
from numpy.typing import ArrayLike

from diodebench.extraction.advice import nowhere, reworded
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.fitting.wording import listed
from diodebench.extraction.lots.grouping import part_name
from diodebench.extraction.lots.sorting import Sorting
from diodebench.extraction.presentation.export import Unfitted
from diodebench.extraction.presentation.verdict import verdict_of_all
from diodebench.extraction.report.contents import part_sections, result_sections, run_sections
from diodebench.extraction.report.curve_plots import MOST_CURVES
from diodebench.extraction.report.run_plots import Corrections
from diodebench.extraction.report.sections import Picture, Section
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import Card, spice_library
from diodebench.extraction.spice.writing import has_card
from diodebench.extraction.text import abridged, file_name, plain_text

_FORMATS = ("png", "svg", "pdf")
_MOST_NAMES = 3
_QUANTITY = re.compile(r"(\d[\d.]* (?:%|°C|[fpnµmkMG]?[AVWΩK]\b)(?:/[KW]\b)?)")
_UNBROKEN = Markup('<span class="quantity">{}</span>')


def write_report(
    path: str | os.PathLike[str],
    fits: Sequence[Fit],
    *,
    sections: Sequence[tuple[str, Mapping[str, str]]] = (),
    temperature_log: tuple[ArrayLike, ArrayLike] | None = None,
    corrections: Sequence[Corrections] | None = None,
    against: Card | None = None,
    unfitted: Unfitted = (),
    name: str | None = None,
    sorting: Sorting | None = None,
    given: Mapping[str, float] | None = None,
) -> None:
    """Write a report as one HTML file that needs no other file and no network.

    Parameters
    ----------
    path : str or path
    fits : sequence of Fit
    sections : sequence of (title, facts), optional
        Further lists of facts, such as the instruments.
    temperature_log : (seconds, kelvin), optional
    corrections : sequence of mappings, optional
        For each fit, by the correction's name, the shift of each point in volts and in amps.
    against : Card, optional
        A maker's card to compare the fits with.
    unfitted : sequence of (Curve, reason), optional
    name : str, optional
        The title of the report and the name of the SPICE model.
    sorting : Sorting, optional
        Parts that were checked against limits or matched. With it, `fits` may be empty.
    given : mapping, optional
        The keywords of `spice_card`, such as `capacitance`, for the cards.

    Raises
    ------
    OSError
        If the file cannot be written.
    """
    curves = [*(fit.curve for fit in fits if not fit.series), *(curve for curve, _ in unfitted)]
    curves = curves or [fit.curve for fit in fits] or list(sorting.curves if sorting else ())
    # The file's name alone: the report is for sending, and the folders are the sender's business.
    sources = list(dict.fromkeys(PurePath(curve.source).name for curve in curves if curve.source))
    carded = sorted(filter(has_card, fits), key=lambda fit: not fit.series)
    title = name or report_title(curves)
    cards = spice_library(carded[:MOST_CURVES], name, **given or {})
    results = [
        *result_sections(fits, against, unfitted, sorting),
        *run_sections(fits, corrections, temperature_log),
    ]
    page = _template().render(
        title=title,
        opening=verdict_of_all(fits) or (results[0].verdict if results else ()),
        sources=abridged(sources, 4),
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        version=version("diodebench"),
        style=Markup(_resource("report.css")),
        results=results,
        facts=[Section(heading, facts=facts) for heading, facts in sections],
        parts=part_sections(fits),
        cards=cards,
        cards_file=f"{file_name(title)}.lib",
        cards_left_out=max(0, len(carded) - MOST_CURVES),
    )
    Path(path).write_text(page, encoding="utf-8")


def save_figures(
    folder: str | os.PathLike[str],
    fits: Sequence[Fit],
    file_format: str = "png",
    *,
    temperature_log: tuple[ArrayLike, ArrayLike] | None = None,
    corrections: Sequence[Corrections] | None = None,
    against: Card | None = None,
    unfitted: Unfitted = (),
    sorting: Sorting | None = None,
) -> list[Path]:
    """Save each figure of the report as png, svg or pdf, and return the files.

    `folder` is made if need be. The keyword arguments are those of `write_report`. Raises InputError for
    any other `file_format`.
    """
    if file_format not in _FORMATS:
        raise InputError(f"There is no figure format {file_format!r}. {suggestion(file_format, _FORMATS)}")
    Path(folder).mkdir(parents=True, exist_ok=True)
    sections = [
        *result_sections(fits, against, unfitted, sorting),
        *run_sections(fits, corrections, temperature_log),
    ]
    sections += part_sections(fits)
    saved = []
    seen: Counter[str] = Counter()
    for picture in (block for section in sections for block in section.blocks if isinstance(block, Picture)):
        seen[picture.name] += 1
        number = f"-{seen[picture.name]}" if seen[picture.name] > 1 else ""
        saved.append(Path(folder, f"{picture.name}{number}.{file_format}"))
        saved[-1].write_bytes(picture.plot.render(file_format))
    return saved


def report_title(curves: Sequence[Curve]) -> str:
    """The name of the one file, or those of the parts, if few. Never a folder's, which names no part."""
    if len(curves) < 2:
        return curves[0].name if curves else "No readings"
    source, *others = {curve.source for curve in curves}
    if source and not others and curves[0].part is None and not Path(source).is_dir():
        return PurePath(source).stem
    names = list(dict.fromkeys(re.sub(r"[ #_-]+\(?\d+\)?$", "", part_name(curve)) for curve in curves))
    shared = listed(names) if len(names) <= _MOST_NAMES and all(names) else ""
    return f"{shared}, {len(curves)} curves" if shared else f"{len(curves)} curves"


def _prose(text: str) -> Markup:
    """A message, without the options that a page lacks, and with no line ending between number and unit."""
    pieces = _QUANTITY.split(reworded(plain_text(str(text)), nowhere))
    return Markup().join(_UNBROKEN.format(each) if at % 2 else each for at, each in enumerate(pieces))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plain"] = lambda text: plain_text(str(text))
    environment.filters["prose"] = _prose
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.from_string(_resource("report.html.jinja"))


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
