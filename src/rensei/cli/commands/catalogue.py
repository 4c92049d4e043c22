"""`rensei catalogue`: export many models as FMUs, with a Modelica package."""

from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.models import name_of
from rensei.cli.options import Expose, WeatherFile
from rensei.cli.terminal import say
from rensei.errors import ModelError
from rensei.files import load
from rensei.files.library import library


def catalogue(
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]...", help="By default the library, without its variants."),
    ] = None,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FOLDER")] = Path("fmus"),
    weather: WeatherFile = None,
    imported: Annotated[
        str, typer.Option(metavar="PATTERN", help="What your Modelica tool calls the FMU {}.")
    ] = "{}_me_FMU",
    quoted: Annotated[
        bool, typer.Option("--quoted", help="It writes 'wall.area', and not wall_area.")
    ] = False,
    expose: Expose = None,
) -> None:
    """Write many FMUs, and a Modelica package that gives them heat and fluid ports."""
    from rensei.fmi.modelica.catalogue import PACKAGE, write_catalogue
    from rensei.fmi.modelica.wrapper import Importer

    sources: dict[str, str] = {}
    for model in models or [name for name in library() if "/" not in name]:
        if (other := sources.setdefault(name_of(model), model)) != model:
            raise ModelError(f"{other} and {model} would be one file. Rename one of them.")
    systems = {name: load(model) for name, model in sources.items()}
    write_catalogue(systems, out, weather, Importer(imported, quoted), expose or ())
    say(f"Wrote {len(systems)} FMU{'s' * (len(systems) != 1)} and {PACKAGE}.mo in {out}.")
