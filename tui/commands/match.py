"""`diodebench match`: pairs and groups of like parts, and a lot against limits."""

from pathlib import Path
from typing import Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import ReadOptions
from diodebench.tui.commands.options import fitting
from diodebench.tui.commands.options.reading import Paths, with_read_options
from diodebench.tui.inputs.flags import errors_about
from diodebench.tui.output.exit_codes import Exit
from diodebench.tui.output.files import Outputs
from diodebench.tui.output.messages import say, show, warn


@with_read_options
def match(
    paths: Paths,
    *,
    reading: ReadOptions,
    at: Annotated[
        list[str] | None,
        typer.Option(
            "--at",
            metavar="CURRENTS",
            help="Compare the voltages at these currents, such as 1mA,10mA.  [default: all that were "
            "measured]",
        ),
    ] = None,
    group: Annotated[
        int, typer.Option("--group", min=2, metavar="N", help="Parts in a group: 2, or 4 for a bridge.")
    ] = 2,
    drift: Annotated[
        str | None,
        typer.Option(
            "--drift",
            metavar="RATE",
            help="How the voltage changes with temperature, such as -2mV/K, for parts that were not "
            "equally warm.  [default: as usual for their kind]",
        ),
    ] = None,
    limit: fitting.Limits = None,
    exclude: fitting.Exclude = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the results as a table, one row for each part.")
    ] = None,
    report: fitting.Report = None,
) -> None:
    """Find the parts that match best, and those that fail your limits."""
    from diodebench.extraction.lots.sorting import sort_parts
    from diodebench.extraction.presentation import sorting
    from diodebench.extraction.presentation.remarks import reading_remarks
    from diodebench.tui.commands.fit_inputs import load_inputs
    from diodebench.tui.inputs.figures import parse_currents, parse_drift, parse_each, parse_limits
    from diodebench.tui.inputs.fit_options import chosen_points, parse_fit_options
    from diodebench.tui.output import tables
    from diodebench.tui.output.progress import show_progress

    currents, limits = parse_each("--at", at, parse_currents), parse_each("--limit", limit, parse_limits)
    with errors_about("--drift"):
        rate = parse_drift(drift) if drift else None
    outputs = Outputs(report=report, csv=csv)
    outputs.check(paths)
    inputs = load_inputs(paths, reading)
    inputs.amend({}, chosen_points("--exclude", exclude, inputs.curves))
    if not inputs.curves:
        raise InputError("None of the files could be read.")
    with show_progress(f"Matching {len(inputs.curves)} parts") as progress:
        options = parse_fit_options(area=reading.area)
        found = sort_parts(inputs.curves, currents, group, limits, options, drift=rate, progress=progress)

    try:
        if as_json:
            if found.no_groups:
                warn(found.no_groups)
            for kind, text in reading_remarks(found.curves, tables.MAX_REMARKS):
                (warn if kind == "Warning" else say)(text)
            tables.show_json(sorting.matching_as_dict(found.matching) | sorting.limits_as_dict(found.checked))
        else:
            show([tables.sorting_view(found)])
    finally:  # also when the reader of a pipe has left
        if csv:
            csv.write_text(sorting.sorting_as_csv(found), encoding="utf-8")
            say(f"Wrote {csv}")
        outputs.write([], (), None, sorting=found)
    if inputs.unread or not found.all_passed:
        raise typer.Exit(Exit.BAD_INPUT if inputs.unread else Exit.OUT_OF_LIMITS)
