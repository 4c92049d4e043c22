"""A folder of FMUs, with one Modelica package that wraps them all."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from textwrap import indent

from rensei.coupling.codegen.program import Program
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError
from rensei.fmi.exporting.native import write_fmu
from rensei.fmi.exporting.signals import build_for_export, share_out
from rensei.fmi.modelica.syntax import Names
from rensei.fmi.modelica.wrapper import Importer, wrapper
from rensei.fmi.names import model_identifier
from rensei.network.model.component import Component
from rensei.network.model.system import as_system
from rensei.simulation.run.building import WeatherChoice
from rensei.text import replacing
from rensei.weather import Weather, read_weather

PACKAGE = "Rensei"


def write_catalogue(
    models: Mapping[str, Component],
    folder: Path,
    weather: WeatherChoice,
    importer: Importer,
    expose: Collection[str] = (),
) -> None:
    """Write each model's FMU under its identifier, and Rensei.mo."""
    if (
        not re.fullmatch(r"[A-Za-z_][\w.]*", importer.model("x"), re.ASCII)
        or "{}" not in importer.pattern
    ):
        raise ModelError(
            f"{importer.pattern!r} cannot name the imported models. Write {{}} for the FMU's name, "
            "as in {}_fmu."
        )
    files: dict[str, str] = {}
    for name in models:
        if (other := files.setdefault(model_identifier(name).lower(), name)) != name:
            raise ModelError(f"{other} and {name} would be one file. Rename one of them.")
    outdoor = {name for name, model in models.items() if assemble(as_system(model)).flat.weather}
    if outdoor and weather != "inputs" and not isinstance(weather, Weather):
        weather = read_weather(weather)  # once for all
    weathers = {name: weather if name in outdoor else None for name in models}
    exposed = share_out(expose, models)
    builds = {
        name: build_for_export(model, weathers[name], exposed[name])
        for name, model in models.items()
    }
    text = package({name: built.program for name, built in builds.items()}, importer)

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another."
        ) from None
    for name, built in builds.items():
        write_fmu(built, folder / f"{model_identifier(name)}.fmu", name, None)
    with replacing(folder / f"{PACKAGE}.mo") as file:
        file.write_text(text, encoding="utf-8")


def package(programs: Mapping[str, Program], importer: Importer) -> str:
    """The text of Rensei.mo. The FMU duct-fan is wrapped as Rensei.DuctFan."""
    names = Names(PACKAGE, *map(importer.model, programs))
    parts = [f'within ;\npackage {PACKAGE} "FMUs of Rensei, with the standard library\'s ports"']
    for name, program in programs.items():
        title = names.new("".join(word.capitalize() for word in model_identifier(name).split("_")))
        parts.append(indent(wrapper(program, name, title, importer), "  "))
    return "\n".join(
        [*parts, '  annotation (uses(Modelica(version="4.0.0")));', f"end {PACKAGE};\n"]
    )
