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
        str | None,
        typer.Option(
            metavar="PATTERN",
            help="Wrap the FMUs as your tool imports them. {} is the FMU's name; "
            "OpenModelica's pattern is {}_me_FMU.",
        ),
    ] = None,
    quoted: Annotated[
        bool, typer.Option("--quoted", help="The importer writes 'wall.area', and not wall_area.")
    ] = False,
    expose: Expose = None,
) -> None:
    """Write many FMUs, and a Modelica package of the same models with heat and fluid ports."""
    from rensei.fmi.modelica.catalogue import write_catalogue
    from rensei.fmi.modelica.syntax import PACKAGE
    from rensei.fmi.modelica.wrapper import Importer

    sources: dict[str, str] = {}
    for model in models or [name for name in library() if "/" not in name]:
        if (other := sources.setdefault(name_of(model), model)) != model:
            raise ModelError(f"{other} and {model} would be one file. Rename one of them.")
    systems = {name: load(model) for name, model in sources.items()}
    importer = Importer(quoted=quoted) if quoted else None
    if imported is not None:
        importer = Importer(imported, quoted)
    write_catalogue(systems, out, weather, importer, expose or ())
    say(f"Wrote {len(systems)} FMU{'s' * (len(systems) != 1)} and {PACKAGE}.mo in {out}.")
