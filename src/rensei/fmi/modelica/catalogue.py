"""A folder of FMUs, with one Modelica package of the same models."""

import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from textwrap import indent

from rensei.coupling.codegen.program import Program
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError, RenseiWarning
from rensei.fmi.exporting.native import external_block_owners, write_fmu
from rensei.fmi.exporting.signals import build_for_export, share_out
from rensei.fmi.modelica.annotations import package_annotation
from rensei.fmi.modelica.calling import (
    COUPLING_STEP,
    RESOURCES,
    CallingClass,
    resource_files,
    runtime_package,
)
from rensei.fmi.modelica.examples import examples
from rensei.fmi.modelica.syntax import PACKAGE, Names, quote
from rensei.fmi.modelica.wrapper import Importer, Wrapped, wrapper
from rensei.fmi.names import model_identifier
from rensei.network.model.component import Component
from rensei.network.model.system import as_system
from rensei.simulation.run.building import WeatherChoice
from rensei.text import replacing
from rensei.weather import Weather, read_weather


def write_catalogue(
    models: Mapping[str, Component],
    folder: Path,
    weather: WeatherChoice,
    importer: Importer | None,
    expose: Collection[str] = (),
) -> None:
    """Write each model's FMU under its identifier, and Rensei.mo.

    With an `importer`, the package wraps the FMUs as that tool imports them. Without one it calls
    the runtime itself, and its resources are written beside it.
    """
    if importer and (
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
    programs = {name: built.program for name, built in builds.items()}
    for name, program in programs.items():
        if owners := external_block_owners(program):
            raise ModelError(
                f"{PACKAGE}.mo cannot hold {name}, since Python or an imported FMU runs {owners}. "
                "Connect that part in Modelica, or use `rensei export --backend python`."
            )
    text = package(programs, importer)

    _make_folder(folder)
    for name, built in builds.items():
        write_fmu(built, folder / f"{model_identifier(name)}.fmu", name, None)
    if not importer:
        _write_resources(programs, folder / RESOURCES)
    with replacing(folder / f"{PACKAGE}.mo") as file:
        file.write_text(text, encoding="utf-8")


def package(programs: Mapping[str, Program], importer: Importer | None) -> str:
    """The text of Rensei.mo. The model duct-fan is Rensei.DuctFan."""
    taken = map(importer.model, programs) if importer else ("Examples", "Calls", "Runtime")
    names = Names(PACKAGE, *taken)
    wrappers: dict[str, Wrapped] = {}
    calls = []
    for name, program in programs.items():
        title = names.new("".join(word.capitalize() for word in model_identifier(name).split("_")))
        if importer:
            wrappers[name] = wrapper(program, name, title, importer)
        else:
            calling = CallingClass(program, name, title)
            wrappers[name] = wrapper(program, name, title, calling)
            calls.append(calling.text())
    parts = [item.text for item in wrappers.values()]
    if not importer:
        shown = examples(programs, wrappers)
        parts.insert(0, _subpackage("Examples", "Models to simulate", "ExamplesPackage", shown))
        parts.append(_subpackage("Calls", "The models' calls", "InternalPackage", calls))
        parts.append(runtime_package())
    return "\n".join(
        [
            f'within ;\npackage {PACKAGE} "Models of Rensei, with the standard library\'s ports"',
            *(indent(part, "  ") for part in parts),
            f"  {package_annotation(is_imported=bool(importer))}",
            f"end {PACKAGE};\n",
        ]
    )


def _subpackage(name: str, description: str, icon: str, classes: list[str]) -> str:
    body = "\n".join([f"extends Modelica.Icons.{icon};\n", *classes])
    return f"package {name} {quote(description)}\n{indent(body, '  ')}end {name};\n"


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another."
        ) from None


def _write_resources(programs: Mapping[str, Program], folder: Path) -> None:
    for name, content in resource_files(programs).items():
        _make_folder((folder / name).parent)
        with replacing(folder / name) as file:
            file.write_bytes(content)
    if sampled := [name for name, program in programs.items() if program.equations.holds]:
        notice = (
            f"In {PACKAGE}.mo, {', '.join(sampled)} will advance in steps of {COUPLING_STEP:g} s, "
            "since ideal heating and cooling have no continuous form. To change that, give the "
            "model the modifier fmu(coupling_step=...)."
        )
        warnings.warn(notice, RenseiWarning, stacklevel=3)
