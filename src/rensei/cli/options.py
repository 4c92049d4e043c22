"""What several commands take."""

import os
import tomllib
from pathlib import Path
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
    from rensei.analysis.linearity import require_linear
    from rensei.analysis.reduction.reducing import reduce

    require_linear(system)
    return reduce(system, order)


def check_targets(targets: list[Path | None], sources: list[str | Path | None]) -> None:
    """Before the run, so that it is not in vain."""
    taken = {os.path.realpath(source) for source in sources if source and "\0" not in str(source)}
    for path in filter(None, targets):
        if not path.parent.is_dir():
            raise ModelError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it first."
            )
        if path.is_dir():
            raise ModelError(f"Cannot write {path}: it is a folder. Give a file name.")
        if path.is_file() and os.path.realpath(path) in taken:
            raise ModelError(f"{path} is a file that this run reads. Write to another.")
    paths = [os.path.realpath(path) for path in targets if path]
    if len(set(paths)) < len(paths) and not Path(paths[0]).is_char_device():
        raise ModelError(f"{targets[0]} is named for two outputs. Give each a file of its own.")


def _assignment(text: str) -> tuple[str, Any]:
    """A value is read as TOML if it can be, and otherwise is text."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise ModelError(f"--set {text!r} is not NAME=VALUE. Write it as in --set wall.area=12.")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value.strip()
