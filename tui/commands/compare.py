"""`diodebench compare`: every method on one curve."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from diodebench.extraction.errors import FitError, InputError, suggestion
from diodebench.extraction.options import METHODS
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.text import plain_text
from diodebench.tui.commands import fit_options as how
from diodebench.tui.commands.fit_outputs import check_file
from diodebench.tui.commands.inputs import PATH_HELP, load_curves, reads_curves
from diodebench.tui.commands.method_options import MethodOptions, with_method_options
from diodebench.tui.outcome import results, say

if TYPE_CHECKING:
    from diodebench.extraction.curve import Curve
    from diodebench.extraction.methods.compare import Comparison


@with_method_options
@reads_curves
def compare(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help=PATH_HELP, show_default=False)],
    *,
    reading: ReadOptions,
    tuning: MethodOptions,
    curve: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which curve of several: its name, or its number from 1."),
    ] = None,
    series: Annotated[
        bool, typer.Option("--series", help="Take the curves together, as one part at several temperatures.")
    ] = False,
    methods: Annotated[
        str, typer.Option(metavar="A,B", help=f"Only some of {', '.join(METHODS)}.", show_default=False)
    ] = ",".join(METHODS),
    model: how.Model = "auto",
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    save: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Save results (.csv, .json) or plots (.png, .svg, .pdf). Repeatable."
        ),
    ] = None,
    cells: how.Cells = 1,
    fix: how.Fix = None,
    bound: how.Bound = None,
    richardson: how.Richardson = None,
    thermal_resistance: how.ThermalResistance = None,
    seed: how.Seed = 0,
) -> None:
    """Fit one curve by every method, side by side."""
    from diodebench.extraction.methods.compare import compare_stepwise
    from diodebench.extraction.report.comparison import files_for, save_comparison
    from diodebench.tui.fit_job import progress_of

    options = how.parse_fit_options(
        model=model,
        seed=seed,
        cells=cells,
        fix=fix,
        bound=bound,
        area=reading.area,
        richardson=richardson,
        thermal_resistance=thermal_resistance,
    )
    options = replace(options, genetic=tuning.genetic, neural=tuning.neural)
    wanted = methods.lower().replace(",", " ").split()
    tuning.check(wanted, paths)
    for file in (file for path in save or () for file in files_for(path)):
        check_file("--save", file, paths)
        if tuning.network_file and tuning.network_file.resolve() == file.resolve():
            raise InputError(f"--save and --save-network both name {file}. Give each its own file.")
    if series and curve:
        raise InputError("--curve picks one curve and --series takes them all. Give one of them.")
    curves = load_curves(paths, reading)
    chosen = curves if series else _chosen(curves, curve)

    so_far: list[Comparison] = []
    try:
        with progress_of("Comparing the methods") as progress:
            so_far.extend(compare_stepwise(chosen, options, methods=wanted, progress=progress))
    except KeyboardInterrupt:
        say("Interrupted." + " These methods had finished; no file was saved." * bool(so_far))
        if so_far:
            _show(so_far[-1], as_json)
        raise

    comparison = so_far[-1]
    try:
        _show(comparison, as_json)
    finally:  # also when the reader of a pipe has left
        for file in (file for path in save or () for file in save_comparison(comparison, path)):
            say(f"Wrote {file}")
        tuning.save(comparison.fits)
    if not comparison.fits:
        raise FitError(plain_text(f"None of these methods can fit {comparison.curve.name}. Try others."))


def _chosen(curves: Sequence["Curve"], wanted: str | None) -> "Curve":
    names = [plain_text(curve.name) for curve in curves]
    if not curves:
        raise InputError("There is no curve to compare. Give a file or a run that holds readings.")
    if wanted is None:
        if len(curves) > 1:
            say(f"Comparing on {names[0]}, the first of {len(curves)} curves. --curve picks another.")
        return curves[0]
    by_key = {str(number): curve for number, curve in enumerate(curves, 1)}
    by_key |= {name.lower(): curve for name, curve in zip(names, curves, strict=True)}
    if (found := by_key.get(wanted.strip().lower())) is None:
        cure = f"Give 1 to {len(curves)}." if wanted.isdigit() else suggestion(wanted, names[:50])
        raise InputError(f"--curve: there is no curve {wanted!r}. {cure}")
    return found


def _show(comparison: "Comparison", as_json: bool) -> None:
    from diodebench.extraction.presentation import export
    from diodebench.extraction.report.comparison import comparison_as_dict
    from diodebench.tui.comparison_view import comparison_view

    if as_json:
        sys.stdout.write(export.as_json(comparison_as_dict(comparison)) + "\n")
    else:
        results.print(comparison_view(comparison))
