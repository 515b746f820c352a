"""The options that say how a curve is fitted. `inputs.fit_options` parses their text."""

from pathlib import Path
from typing import Annotated

import typer

from diodebench.extraction.kinds import KINDS
from diodebench.extraction.options import METHODS, MODELS

Model = Annotated[str, typer.Option("--model", metavar="MODEL", help=f"One of {', '.join(MODELS)}.")]
Method = Annotated[str, typer.Option("--method", metavar="METHOD", help=f"One of {', '.join(METHODS)}.")]
Seed = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="For the methods that use chance.")]
Cells = Annotated[int, typer.Option("--cells", min=1, metavar="N", help="Cells in series; n is per cell.")]
Kind = Annotated[
    str | None, typer.Option("--kind", metavar="KIND", help=f"What the part is: {', '.join(KINDS)}.")
]
At = Annotated[
    list[str] | None,
    typer.Option("--at", metavar="CURRENTS", help="Give Vf or Vz at these too, such as 2mA,20mA."),
]
Irradiance = Annotated[
    str | None,
    typer.Option(
        "--irradiance", metavar="E", help="Such as 1sun or 1000W/m2. With --area, gives the efficiency."
    ),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="FIGURE=LOW:HIGH",
        help="Pass or fail each part, as in Vf@10mA=0.6V:0.75V or Ir@5V=:25nA. A failure gives exit code 5.",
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
    Path | None, typer.Option("--spice", metavar="FILE", help="Write the SPICE cards; - prints them alone.")
]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Write a report as one HTML file.")
]
Capacitance = Annotated[
    str | None, typer.Option("--capacitance", metavar="C", help="From a data sheet, for the card: 4pF.")
]
RecoveryTime = Annotated[
    str | None, typer.Option("--recovery-time", metavar="TRR", help="From a data sheet, for the card: 4ns.")
]
RatedVoltage = Annotated[
    str | None, typer.Option("--rated-voltage", metavar="V", help="From a data sheet, for the card: 100V.")
]
Fix = Annotated[
    list[str] | None, typer.Option("--fix", metavar="NAME=VALUE", help="Hold a parameter, as in Rs=0.5ohm.")
]
Bound = Annotated[
    list[str] | None,
    typer.Option("--bound", metavar="NAME=LOW:HIGH", help="Limit a parameter, as in n=1:2 or Rs=:5."),
]
Richardson = Annotated[
    str | None,
    typer.Option("--richardson", metavar="A*", help="Such as 112A/cm2K2. With --area, gives the barrier."),
]
ThermalResistance = Annotated[
    str | None,
    typer.Option("--thermal-resistance", metavar="RTH", help="Such as 300K/W: corrects for self-heating."),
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
        metavar="NAME=SIGMA",
        help="A set-up error of a file's curves, as in current-gain=0.2%. Also current-offset, voltage-gain, "
        "voltage-offset, resistance and temperature.",
    ),
]
