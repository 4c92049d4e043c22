"""rensei export, and rensei catalogue"""

from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.options import Model, Order, Settings, Step, WeatherFile, check_targets, load_model
from rensei.cli.terminal import say
from rensei.errors import ModelError
from rensei.files import load
from rensei.files.library import library


def export(
    model: Model,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.fmu|FILE.ssp")],
    backend: Annotated[
        str,
        typer.Option(metavar="NAME", help="native, or python for components that call Python."),
    ] = "native",
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    order: Order = None,
    name: Annotated[
        str | None, typer.Option(help="What a host calls the model; by default, after MODEL.")
    ] = None,
    platform: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The Linux binary: linux64 or linux-arm64."),
    ] = None,
) -> None:
    """Write a model as an FMU, or as an SSP of one FMU for each component."""
    from rensei import fmi

    check_targets([output], [model, weather])
    system = load_model(model, settings, order=order, step=step)
    fmi.export(
        system,
        output,
        backend=backend,
        weather=weather,
        name=name or _name_of(model),
        platform=platform,
    )
    say(f"Wrote {output}.")


def catalogue(
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]...", help="By default the library, without its variants."),
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER")] = Path("fmus"),
    weather: WeatherFile = None,
    imported: Annotated[
        str, typer.Option(metavar="PATTERN", help="What your Modelica tool calls the FMU {}.")
    ] = "{}_me_FMU",
    quoted: Annotated[
        bool, typer.Option("--quoted", help="It writes 'wall.area', and not wall_area.")
    ] = False,
) -> None:
    """Write many FMUs, and a Modelica package that gives them heat and fluid ports."""
    from rensei.fmi.catalogue import PACKAGE, write_catalogue
    from rensei.fmi.modelica import Importer

    sources: dict[str, str] = {}
    for model in models or [name for name in library() if "/" not in name]:
        if (other := sources.setdefault(_name_of(model), model)) != model:
            raise ModelError(f"{other} and {model} would be one file. Rename one of them.")
    systems = {name: load(model) for name, model in sources.items()}
    write_catalogue(systems, output, weather, Importer(imported, quoted))
    say(f"Wrote {len(systems)} FMUs and {PACKAGE}.mo in {output}.")


def _name_of(model: str) -> str:
    if model in library():
        return model
    return model.rpartition(".py:")[2] if ".py:" in model else Path(model).stem
