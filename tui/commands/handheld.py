"""`diodebench handheld`: a sweep with a supply that has knobs and one handheld meter."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.tui.commands.options import fitting
from diodebench.tui.commands.options.measuring import AsJson, takes
from diodebench.tui.inputs.flags import errors_about, keys_as_flags
from diodebench.tui.output.files import Outputs
from diodebench.tui.output.messages import say, say_error

if TYPE_CHECKING:
    from diodebench.acquisition.execute import Outcome
    from diodebench.acquisition.sweep import Sweep
    from diodebench.tui.output.run_console import RunConsole

_RESISTANCE = "How many ohms are in series: the resistor, the meter and the leads? [Enter: not known]"
_HOW_MANY_OHMS = (
    "The ohms in series are needed to find the part's own voltage. To measure them, keep the resistor "
    "in, put a wire in the part's place, set 1 V, and divide 1000 by the mA that the meter shows."
)
_TEMPERATURE = "How warm is the room, such as 21C? [Enter: not known]"


def handheld(
    resistance: Annotated[
        str | None, takes("OHMS", "The resistor, the meter and the leads, added up.  [default: ask]")
    ] = None,
    temperature: Annotated[
        str | None, takes("T", "The room's temperature, such as 21C.  [default: ask]")
    ] = None,
    preset: Annotated[
        str | None,
        takes(
            "NAME",
            "The kind of part: small-signal, rectifier, schottky, led or zener.  [default: any, up to 10mA]",
        ),
    ] = None,
    volts: Annotated[str | None, takes("LIST", "Voltages of your own: 0.6,0.7,1 or START:STOP:STEP.")] = None,
    max_current: Annotated[
        str | None, takes("AMPS", "Never ask for a voltage that could drive more than this.")
    ] = None,
    name: Annotated[str, takes("TEXT", "The part's name, also used for its SPICE model.")] = "diode",
    out: Annotated[Path | None, takes("DIR", "A new folder for the run.  [default: one in ./runs]")] = None,
    spice: Annotated[Path | None, takes("FILE", "Save the SPICE model in this file too.")] = None,
    capacitance: fitting.Capacitance = None,
    recovery_time: fitting.RecoveryTime = None,
    rated_voltage: fitting.RatedVoltage = None,
    as_json: AsJson = False,
) -> None:
    """Measure by hand, with any supply and one multimeter.

    You are told what voltage to set, and you type in the current: about ten readings.
    """
    from diodebench.acquisition.handheld import WIRING, handheld_bench
    from diodebench.acquisition.running import run_sweep
    from diodebench.acquisition.session import Session, Stopped
    from diodebench.acquisition.storage.run import new_run_folder
    from diodebench.extraction.units import parse_temperature
    from diodebench.tui.inputs.data_sheet import parse_given
    from diodebench.tui.inputs.handheld import parse_resistance
    from diodebench.tui.output.run_console import RunConsole, run_and_report

    given = parse_given(capacitance=capacitance, recovery_time=recovery_time, rated_voltage=rated_voltage)
    outputs = Outputs(spice, given=given)
    if outputs.prints_card:
        raise InputError("--spice: the SPICE model is printed anyway. Name a file, or leave --spice out.")
    outputs.check([])
    sweep, console = _sweep(preset, name=name, volts=volts, max_current=max_current), RunConsole()
    say(WIRING)
    if resistance is None:
        say(_HOW_MANY_OHMS)
    try:
        ohms = _given_or_asked(console, "--resistance", resistance, _RESISTANCE, parse_resistance)
        kelvin = _given_or_asked(console, "--temperature", temperature, _TEMPERATURE, parse_temperature)
    except Stopped as stop:
        raise InputError(f"{stop} Run this in a terminal.") from None
    bench = handheld_bench(ohms, None if kelvin is None else f"{kelvin} K")
    session = Session(operator=console, subscribers=[console])

    def give_the_card(outcome: "Outcome") -> None:
        if outcome.fits:
            # Only now, so that the first question does not wait for SciPy.
            from diodebench.extraction.spice import spice_card
            from diodebench.tui.output.tables import show_card

            outputs.write(outcome.fits, (), None)
            if not as_json:
                show_card(spice_card(outcome.fits[0], None, **given))

    work = partial(run_sweep, bench, sweep, out or new_run_folder("runs", sweep.name), session)
    raise typer.Exit(run_and_report(work, session.control, console, as_json, then=give_the_card))


def _sweep(preset: str | None, **typed: str | None) -> "Sweep":
    from diodebench.tui.inputs.handheld import handheld_sweep

    values = {key: value for key, value in typed.items() if value is not None}
    with keys_as_flags(values):
        return handheld_sweep(preset, **values)


def _given_or_asked(
    console: "RunConsole", flag: str, text: str | None, question: str, parse: Callable[[str], float]
) -> float | None:
    if text is not None:
        with errors_about(flag):
            return parse(text)
    while True:
        try:
            return parse(answer) if (answer := console.ask(question)) else None
        except InputError as error:
            if not sys.stdin.isatty():
                raise
            say_error(str(error))
