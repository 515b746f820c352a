"""`diodebench fit`: models from files and run folders."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import ReadOptions
from diodebench.tui.commands.options import fitting
from diodebench.tui.commands.options.methods import MethodOptions, with_method_options
from diodebench.tui.commands.options.reading import Paths, with_read_options
from diodebench.tui.output.exit_codes import Exit
from diodebench.tui.output.files import Outputs
from diodebench.tui.output.messages import say, warn


@with_method_options
@with_read_options
def fit(
    paths: Paths,
    *,
    reading: ReadOptions,
    method_options: MethodOptions,
    model: fitting.Model = "auto",
    method: fitting.Method = "least-squares",
    at: fitting.At = None,
    limit: fitting.Limits = None,
    details: fitting.Details = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    each: Annotated[bool, typer.Option("--each", help="With many curves, show each fit in full.")] = False,
    spice: fitting.Spice = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The SPICE model's name.")
    ] = None,
    capacitance: fitting.Capacitance = None,
    recovery_time: fitting.RecoveryTime = None,
    rated_voltage: fitting.RatedVoltage = None,
    report: fitting.Report = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the results as a table, one row for each curve.")
    ] = None,
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the report's plots.")] = None,
    figure_format: Annotated[str, typer.Option(metavar="FORMAT", help="png, svg or pdf.")] = "png",
    against: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Compare with a maker's SPICE model: a file, or a .model line."),
    ] = None,
    against_model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which model, where that file holds several.")
    ] = None,
    series: Annotated[
        bool | None,
        typer.Option(
            help="Fit the curves together, as one part at several temperatures.  [default: if they "
            "seem to be]"
        ),
    ] = None,
    pool: Annotated[
        bool, typer.Option("--pool", help="Fit the curves together, as repeated sweeps of one part.")
    ] = False,
    kind: fitting.Kind = None,
    irradiance: fitting.Irradiance = None,
    cells: fitting.Cells = 1,
    fix: fitting.Fix = None,
    bound: fitting.Bound = None,
    richardson: fitting.Richardson = None,
    thermal_resistance: fitting.ThermalResistance = None,
    error: fitting.SetupErrors = None,
    exclude: fitting.Exclude = None,
    keep: fitting.Keep = None,
    current_window: fitting.CurrentWindow = None,
    voltage_window: fitting.VoltageWindow = None,
    seed: fitting.Seed = 0,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Fits to run at once, in a large batch.  [default: one for each core]"
        ),
    ] = None,
) -> None:
    """From saved readings, say what the part is and fit a model."""
    from diodebench.extraction.lots.limits import check_limits
    from diodebench.extraction.lots.sorting import Sorting
    from diodebench.extraction.presentation.sorting import limits_verdict
    from diodebench.extraction.spice import read_card
    from diodebench.tui.commands.fit_batch import fit_all, report_failures, report_warnings
    from diodebench.tui.commands.fit_inputs import load_inputs
    from diodebench.tui.inputs.data_sheet import parse_given
    from diodebench.tui.inputs.figures import parse_each, parse_limits
    from diodebench.tui.inputs.fit_options import chosen_points, parse_fit_options, parse_setup_errors
    from diodebench.tui.output.tables import show_fits

    options = parse_fit_options(
        model=model,
        method=method,
        seed=seed,
        cells=cells,
        fix=fix,
        bound=bound,
        area=reading.area,
        richardson=richardson,
        thermal_resistance=thermal_resistance,
        kind=kind,
        at=at,
        irradiance=irradiance,
        current_window=current_window,
        voltage_window=voltage_window,
    )
    limits = parse_each("--limit", limit, parse_limits)
    method_options.check([options.method], paths)
    options = replace(options, genetic=method_options.genetic, neural=method_options.neural)
    setup_errors = parse_setup_errors(error)
    given = parse_given(capacitance=capacitance, recovery_time=recovery_time, rated_voltage=rated_voltage)
    outputs = Outputs(spice, report, csv, figures, figure_format.lower().lstrip("."), name, given)
    if pool and series:
        raise InputError("--pool fits one temperature and --series several. Give one of them.")
    if against_model and against is None:
        raise InputError("--against-model picks a model from the file of --against. Give that too.")
    outputs.check([*paths, against or ""], as_json)
    card = None if against is None else read_card(against, against_model)
    for note in card.notes if card else ():
        warn(note)

    inputs = load_inputs(paths, reading)
    inputs.amend(setup_errors, chosen_points("--exclude", exclude, inputs.curves))
    own_options = inputs.options(options, chosen_points("--keep", keep, inputs.curves))
    batch = fit_all(inputs.curves, own_options, pool, series, workers)

    report_failures(batch.unfitted, fatal=not batch.fits)
    unfitted = [*inputs.unread, *batch.unfitted]
    checked = check_limits(inputs.curves, limits, options) if limits else []
    sorting = Sorting(inputs.curves, checked)
    about = inputs.report_details(batch) if report or figures else {}
    try:
        if outputs.prints_card:
            report_warnings(batch.fits)
            if not sorting.all_passed:
                warn(*limits_verdict(checked))
        else:
            show_fits(
                batch.fits,
                as_json,
                against=card,
                unfitted=unfitted,
                each=each,
                details=details,
                checked=checked,
            )
            if batch.fits and not (as_json or details):
                say("Add --details to see why this model was chosen, and where the uncertainty comes from.")
    finally:  # also when the reader of a pipe has left
        outputs.write(batch.fits, unfitted, card, sorting=sorting, **about)
        method_options.save(batch.fits)
    if inputs.unread:
        raise typer.Exit(Exit.BAD_INPUT)
    if not sorting.all_passed:
        raise typer.Exit(Exit.OUT_OF_LIMITS)
    if not batch.fits:
        raise typer.Exit(Exit.NO_FIT)
