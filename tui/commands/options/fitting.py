"""The options that say how a curve is fitted. `inputs.fit_options` parses their text."""

from pathlib import Path
from typing import Annotated

import typer

from diodebench.extraction.kinds import KINDS
from diodebench.extraction.options import METHODS, MODELS

MODEL_HELP = f"The equation to fit: {', '.join(MODELS)}. auto picks the simplest that follows the readings."

Model = Annotated[str, typer.Option("--model", metavar="MODEL", help=MODEL_HELP)]
Method = Annotated[str, typer.Option("--method", metavar="METHOD", help=f"How to fit: {', '.join(METHODS)}.")]
Seed = Annotated[
    int,
    typer.Option(
        "--seed", min=0, metavar="N", help="Seeds the random numbers of the genetic and neural methods."
    ),
]
Cells = Annotated[
    int,
    typer.Option(
        "--cells", min=1, metavar="N", help="Solar cells or diodes in series. n is then that of one."
    ),
]
Kind = Annotated[
    str | None,
    typer.Option(
        "--kind", metavar="KIND", help=f"What the part is, if the guess is wrong: {', '.join(KINDS)}."
    ),
]
At = Annotated[
    list[str] | None,
    typer.Option(
        "--at", metavar="CURRENTS", help="Also give the voltage at these currents, such as 2mA,20mA."
    ),
]
Irradiance = Annotated[
    str | None,
    typer.Option(
        "--irradiance",
        metavar="LIGHT",
        help="The light on a solar cell, such as 1sun or 1000W/m2. With --area, gives its efficiency.",
    ),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="FIGURE=LOW:HIGH",
        help="Pass or fail each part. Vf@10mA=0.6V:0.75V limits the forward voltage at 10 mA, and "
        "Ir@5V=:25nA the leakage at 5 V. A failure gives exit code 5.",
    ),
]
CurrentWindow = Annotated[
    str | None,
    typer.Option("--current-window", metavar="LOW:HIGH", help="Fit only these currents, such as 10uA:5mA."),
]
VoltageWindow = Annotated[
    str | None,
    typer.Option("--voltage-window", metavar="LOW:HIGH", help="Fit only these voltages, such as 0.3V:0.6V."),
]
Spice = Annotated[
    Path | None,
    typer.Option("--spice", metavar="FILE", help="Save the SPICE model. With - for FILE, print only that."),
]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Save a report with plots, as one HTML file.")
]
Capacitance = Annotated[
    str | None,
    typer.Option("--capacitance", metavar="FARADS", help="The junction's capacitance, such as 4pF."),
]
RecoveryTime = Annotated[
    str | None,
    typer.Option("--recovery-time", metavar="TIME", help="The reverse recovery time, such as 4ns."),
]
RatedVoltage = Annotated[
    str | None,
    typer.Option("--rated-voltage", metavar="VOLTS", help="The most reverse voltage it takes, such as 100V."),
]
Details = Annotated[
    bool, typer.Option("--details", help="Also say why this model, and where the uncertainty comes from.")
]
Fix = Annotated[
    list[str] | None,
    typer.Option("--fix", metavar="NAME=VALUE", help="Hold a parameter at a value, as in Rs=0.5ohm."),
]
Bound = Annotated[
    list[str] | None,
    typer.Option(
        "--bound", metavar="NAME=LOW:HIGH", help="Keep a parameter within a range, as in n=1:2 or Rs=:5."
    ),
]
Richardson = Annotated[
    str | None,
    typer.Option(
        "--richardson",
        metavar="A*",
        help="The Richardson constant, such as 112A/cm2K2. With --area, gives a Schottky diode's barrier.",
    ),
]
ThermalResistance = Annotated[
    str | None,
    typer.Option(
        "--thermal-resistance",
        metavar="K/W",
        help="How much the part warms per watt, such as 300K/W. Corrects for self-heating.",
    ),
]
Exclude = Annotated[
    list[str] | None,
    typer.Option(
        "--exclude", metavar="[CURVE:]POINTS", help="Leave points out, numbered from 1: 3,7-9 or 'Diode 6:8'."
    ),
]
Keep = Annotated[
    list[str] | None,
    typer.Option("--keep", metavar="[CURVE:]POINTS", help="Fit these points even if they look like strays."),
]
SetupErrors = Annotated[
    list[str] | None,
    typer.Option(
        "--error",
        metavar="NAME=SIZE",
        help="How far off your instruments may be, as in current-gain=0.2%, to widen the error bars. Also "
        "current-offset, voltage-gain, voltage-offset, resistance and temperature.",
    ),
]
