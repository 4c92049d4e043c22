"""The native back end: an FMU is the compiled runtime and a model's program, zipped."""

import warnings
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from rensei.binaries import PLATFORMS, this_platform
from rensei.coupling.codegen.program import Program
from rensei.errors import ModelError, RenseiError, RenseiWarning, unknown
from rensei.fmi.archive import write_archive, xml_bytes
from rensei.fmi.exporting.description import model_description
from rensei.fmi.exporting.documentation import documentation_files
from rensei.fmi.exporting.notices import notices
from rensei.fmi.exporting.sources import source_files
from rensei.fmi.names import default_name, model_identifier
from rensei.runtime.library import binary
from rensei.simulation.run.building import Build

LINUX_PLATFORMS = ("linux64", "linux-arm64")  # FMI 2.0 has one folder for the two

_CAPABILITIES = {
    "canNotUseMemoryManagementFunctions": "true",
    "canGetAndSetFMUstate": "true",
    "canSerializeFMUstate": "true",
    "providesDirectionalDerivative": "true",
}
_STEPPING = {
    "canHandleVariableCommunicationStepSize": "true",
    "canInterpolateInputs": "true",
    "maxOutputDerivativeOrder": "1",
}


def write_fmu(built: Build, path: str | Path, name: str | None, platform: str | None) -> None:
    """Write an FMI 2.0 FMU for Model Exchange and Co-Simulation."""
    write_archive(path, contents(built, name, platform))
    for notice in *notices(built), *_exchange_notices(built.program):
        warnings.warn(notice, RenseiWarning, stacklevel=3)


def contents(built: Build, name: str | None, platform: str | None) -> dict[str, bytes]:
    """The files of an FMU, by their names."""
    program = built.program
    _refuse_external_blocks(program)
    name = name or default_name(program)
    identifier = model_identifier(name)
    sources = source_files(identifier)
    interfaces = _interfaces(program, identifier, [file for file in sources if file.endswith(".c")])
    return {
        "modelDescription.xml": xml_bytes(model_description(built, name, interfaces)),
        **documentation_files(program, name),
        "resources/program.bin": program.code,
        **runtime_binaries(identifier, platform),
        **{f"sources/{file}": content for file, content in sources.items()},
    }


def external_block_owners(program: Program) -> str:
    """The names of the components with a callback or a slave, listed for a message."""
    external_blocks = program.equations.assembly.flat.external_blocks
    return ", ".join(dict.fromkeys(block.owner for block in external_blocks))


def _refuse_external_blocks(program: Program) -> None:
    if owners := external_block_owners(program):
        raise ModelError(
            f"The native back end cannot export {owners}, which Python or an imported FMU "
            "runs. Use `--backend python`."
        )


def _exchange_notices(program: Program) -> list[str]:
    owners = ", ".join(dict.fromkeys(hold.owner for hold in program.equations.assembly.flat.holds))
    notice = (
        f"This FMU is for Co-Simulation only: the set points or limits of {owners} are solved for "
        "within each step, and have no continuous form. For Model Exchange, replace ideal loads "
        "with a heater and a controller."
    )
    return [notice] if owners else []


def _interfaces(program: Program, identifier: str, sources: list[str]) -> list[Element]:
    common = {"modelIdentifier": identifier} | _CAPABILITIES
    interfaces = [] if program.equations.holds else [Element("ModelExchange", common)]
    interfaces.append(Element("CoSimulation", common | _STEPPING))
    for interface in interfaces:
        SubElement(interface, "SourceFiles").extend(Element("File", name=file) for file in sources)
    return interfaces


def runtime_binaries(identifier: str, linux: str | None) -> dict[str, bytes]:
    """The runtime for each platform. One that is missing for a foreign platform gives a warning."""
    linux = linux or (this_platform() if this_platform() in LINUX_PLATFORMS else "linux64")
    if linux not in LINUX_PLATFORMS:
        raise unknown(
            "Every FMU serves Windows and macOS; Linux", "platform", linux, LINUX_PLATFORMS
        )
    files = {}
    for folder, platform in ("linux64", linux), ("win64", "win64"), ("darwin64", "darwin64"):
        try:
            content = binary(platform).read_bytes()
        except RenseiError as error:
            if platform in (linux, this_platform()):
                raise
            warnings.warn(f"The FMU will not run on {platform}. {error}", RenseiWarning, 3)
        else:
            files[f"binaries/{folder}/{identifier}{PLATFORMS[platform]}"] = content
    return files
