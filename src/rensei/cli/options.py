"""The options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Model = Annotated[
    str,
    typer.Argument(
        metavar="MODEL",
        help="A library name, file.py:name, or a TOML, IDF, epJSON, gbXML, FMU or SSP file.",
    ),
]
WeatherFile = Annotated[
    str | None,
    typer.Option(
        "--weather",
        metavar="FILE",
        help="EPW, TMY3, .mos or CSV; Greensboro by default. 'inputs' leaves it as inputs.",
    ),
]
InputsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Series for the inputs, as CSV or .xlsx.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. May be repeated."),
]
Variant = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="A variant of the model file, or a fit's .json; before --set."
    ),
]
Expose = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Make this signal an input. May be repeated."),
]
Step = Annotated[float | None, typer.Option(metavar="SECONDS", help="The internal time step.")]
Start = Annotated[float | None, typer.Option(metavar="DAYS", help="After 1 January 00:00.")]
DaysEach = Annotated[float | None, typer.Option(help="Of each run.")]
Hold = Annotated[bool, typer.Option("--hold", help="Inputs are held steps, not ramps.")]
Every = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Between rows; by default an hour.")
]
Order = Annotated[
    int | None, typer.Option(metavar="N", help="Reduce a linear model to this many states.")
]
ReportFile = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write a page of plots here.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
