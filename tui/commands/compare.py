"""`diodebench compare`: every method on one curve."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from diodebench.extraction.errors import FitError, InputError, suggestion
from diodebench.extraction.options import METHODS
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.text import plain_text
from diodebench.tui.commands.options import fitting
from diodebench.tui.commands.options.methods import MethodOptions, with_method_options
from diodebench.tui.commands.options.reading import Paths, with_read_options
from diodebench.tui.inputs.curves import load_curves
from diodebench.tui.output.files import check_file
from diodebench.tui.output.messages import say, show

if TYPE_CHECKING:
    from diodebench.extraction.curve import Curve
    from diodebench.extraction.methods.compare import Comparison


@with_method_options
@with_read_options
def compare(
    paths: Paths,
    *,
    reading: ReadOptions,
    method_options: MethodOptions,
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
    model: fitting.Model = "auto",
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    save: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Save the results (.csv, .json) or plots (.png, .svg, .pdf). May be repeated.",
        ),
    ] = None,
    cells: fitting.Cells = 1,
    fix: fitting.Fix = None,
    bound: fitting.Bound = None,
    richardson: fitting.Richardson = None,
    thermal_resistance: fitting.ThermalResistance = None,
    seed: fitting.Seed = 0,
) -> None:
    """Fit one curve by every method, and show them side by side."""
    from diodebench.extraction.methods.compare import compare_stepwise
    from diodebench.extraction.report.comparison import files_for, save_comparison
    from diodebench.tui.inputs.fit_options import parse_fit_options
    from diodebench.tui.output.progress import show_progress

    options = parse_fit_options(
        model=model,
        seed=seed,
        cells=cells,
        fix=fix,
        bound=bound,
        area=reading.area,
        richardson=richardson,
        thermal_resistance=thermal_resistance,
    )
    options = replace(options, genetic=method_options.genetic, neural=method_options.neural)
    wanted = methods.lower().replace(",", " ").split()
    method_options.check(wanted, paths)
    for file in (file for path in save or () for file in files_for(path).values()):
        check_file("--save", file, paths)
        if method_options.network_file and method_options.network_file.resolve() == file.resolve():
            raise InputError(f"--save and --save-network both name {file}. Give each its own file.")
    if series and curve:
        raise InputError("--curve picks one curve and --series takes them all. Give one of them.")
    curves = load_curves(paths, reading)
    chosen = curves if series else _chosen(curves, curve)

    so_far: list[Comparison] = []
    try:
        with show_progress("Comparing the methods") as progress:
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
        method_options.save(comparison.fits)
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
    from diodebench.extraction.report.comparison import comparison_as_dict
    from diodebench.tui.output.comparison import comparison_view
    from diodebench.tui.output.tables import show_json

    if as_json:
        show_json(comparison_as_dict(comparison))
    else:
        show([comparison_view(comparison)])
