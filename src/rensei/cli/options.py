"""What several commands take."""

import tomllib
from typing import Annotated, Any

import typer

from rensei.errors import ModelError
from rensei.files import load
from rensei.network.system import System

Model = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help="A library name, file.py:name, or a TOML, FMU or SSP file."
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
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. May be repeated."),
]
Step = Annotated[float | None, typer.Option(metavar="SECONDS", help="The internal time step.")]
Order = Annotated[
    int | None, typer.Option(metavar="N", help="Reduce a linear model to this many states.")
]


def load_model(
    model: str, settings: list[str] | None, *, order: int | None = None, **named: object
) -> System:
    """The model, with `--set` and any options that are parameters applied, and then reduced."""
    values = dict(map(_assignment, settings or []))
    values |= {name: value for name, value in named.items() if value is not None}
    system = load(model, values)
    if order is None:
        return system
    from rensei.analysis.reduction.reducing import reduce, require_linear

    require_linear(system)
    return reduce(system, order)


def _assignment(text: str) -> tuple[str, Any]:
    """A value is read as TOML if it can be, and otherwise is text."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise ModelError(f"--set {text!r} is not NAME=VALUE. Write it as in --set wall.area=12.")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value.strip()
