"""rensei export"""

from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.options import Model, Settings, Step, WeatherFile, load_model
from rensei.cli.terminal import say
from rensei.files.library import library


def export(
    model: Model,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.fmu")],
    backend: Annotated[
        str,
        typer.Option(metavar="NAME", help="native, or python for components that call Python."),
    ] = "native",
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    name: Annotated[
        str | None, typer.Option(help="What a host calls the model; by default, after MODEL.")
    ] = None,
    platform: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The Linux binary: linux64 or linux-arm64."),
    ] = None,
) -> None:
    """Write a model as an FMU."""
    from rensei import fmi

    system = load_model(model, settings, step=step)
    fmi.export(
        system,
        output,
        backend=backend,
        weather=weather,
        name=name or _name_of(model),
        platform=platform,
    )
    say(f"Wrote {output}.")


def _name_of(model: str) -> str:
    if model in library():
        return model
    return model.rpartition(".py:")[2] if ".py:" in model else Path(model).stem
