"""`diodebench datasheet`: a model from a few figures read off a data sheet."""

from pathlib import Path
from typing import Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.tui.commands.options import fitting
from diodebench.tui.inputs.flags import errors_about
from diodebench.tui.output.files import Outputs
from diodebench.tui.output.messages import say

_FORWARD = "Forward voltages with their currents: 0.62V@1mA 0.72V@10mA 0.92V@100mA."


def datasheet(
    figures: Annotated[
        list[str] | None, typer.Argument(metavar="VF@IF...", help=_FORWARD, show_default=False)
    ] = None,
    leakage: Annotated[
        str | None, typer.Option(metavar="IR@VR", help="The reverse current at a voltage, such as 25nA@20V.")
    ] = None,
    vz: Annotated[
        list[str] | None,
        typer.Option(
            "--vz", metavar="VZ@IZ", help="A Zener voltage at a current: 5.1V@5mA. Give two to set the slope."
        ),
    ] = None,
    capacitance: fitting.Capacitance = None,
    recovery_time: fitting.RecoveryTime = None,
    rated_voltage: fitting.RatedVoltage = None,
    temperature: Annotated[
        str | None,
        typer.Option(metavar="T", help="The temperature that the figures are for.  [default: 25C]"),
    ] = None,
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The part's name.")] = "diode",
    kind: fitting.Kind = None,
    at: fitting.At = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    spice: fitting.Spice = None,
    report: fitting.Report = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the results as a table.")] = None,
) -> None:
    """Make a SPICE model from a few figures off a data sheet."""
    from diodebench.extraction.methods.data_sheet import fit_data_sheet
    from diodebench.extraction.spice import spice_card
    from diodebench.extraction.text import clean_name
    from diodebench.extraction.units import parse_temperature
    from diodebench.tui.commands.fit_batch import report_warnings
    from diodebench.tui.inputs.data_sheet import parse_figures, parse_given
    from diodebench.tui.inputs.fit_options import parse_fit_options
    from diodebench.tui.output.tables import show_card, show_fits

    options = parse_fit_options(kind=kind, at=at)
    given = parse_given(capacitance=capacitance, recovery_time=recovery_time, rated_voltage=rated_voltage)
    outputs = Outputs(spice, report, csv, given=given)
    outputs.check([], as_json)
    with errors_about("--leakage"):
        if len(leaks := parse_figures([leakage or ""], "25nA@20V")) > 1:
            raise InputError("Give one figure: that at the voltage which matters most to you.")
    with errors_about("--vz"):
        zener = parse_figures(vz, "5.1V@5mA")
    with errors_about("--temperature"):
        kelvin = parse_temperature(temperature) if temperature else None
    fit = fit_data_sheet(
        parse_figures(figures, "0.72V@10mA"),
        leakage=leaks[0] if leaks else None,
        zener=zener,
        temperature=kelvin,
        name=clean_name(name) or "diode",
        kind=options.kind,
        at=options.at,
    )
    try:
        if outputs.prints_card:
            report_warnings([fit])
        else:
            show_fits([fit], as_json)
        if not (spice or as_json):
            show_card(spice_card(fit, None, **given))
            say("Add --spice FILE to save this SPICE model.")
    finally:  # also when the reader of a pipe has left
        outputs.write([fit], (), None)
