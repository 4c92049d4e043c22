"""The pythonfmu back end: an FMU that calls Rensei in its host's Python."""

import hashlib
import json
import math
import sys
import uuid
import warnings
from importlib.metadata import distribution, version
from pathlib import Path
from xml.etree.ElementTree import Element

from rensei.coupling.codegen.program import Program
from rensei.errors import RenseiWarning
from rensei.fmi.archive import write_archive, xml_bytes
from rensei.fmi.exporting.description import model_description
from rensei.fmi.exporting.documentation import documentation_files
from rensei.fmi.exporting.notices import notices
from rensei.fmi.exporting.pickling import dump_io_map
from rensei.fmi.exporting.variables import listed_variables
from rensei.fmi.names import default_name, model_identifier
from rensei.fmi.slave import FORMAT, Entry
from rensei.network.units import to_si
from rensei.simulation.external.io_map import io_map_of
from rensei.simulation.run.building import Build

_CAPABILITIES = {
    "needsExecutionTool": "true",
    "canHandleVariableCommunicationStepSize": "true",
    "canNotUseMemoryManagementFunctions": "true",
    "canGetAndSetFMUstate": "true",
    "canSerializeFMUstate": "true",
}
_BINARIES = {"linux64": "libpythonfmu-export.so", "win64": "pythonfmu-export.dll"}

# pythonfmu runs this text again for each instance, and then drops a reference to the module's
# names that it never took. The third line makes up for that.
_MODULE = b"""import ctypes

ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))
try:
    import rensei.fmi.slave
except ImportError as error:
    raise ImportError(f"This FMU needs Rensei installed in its host's Python: {error}") from None


class Model(rensei.fmi.slave.Slave):
    pass
"""


def write_python_fmu(built: Build, path: str | Path, name: str | None) -> None:
    """An FMU for Co-Simulation, with the variables of the native one."""
    program = built.program
    name = name or default_name(program)
    identifier = model_identifier(name)
    resources = {"program.bin": program.code, "model.json": _manifest(program)}
    if program.equations.assembly.flat.external_blocks:
        resources["guests.pickle"] = dump_io_map(io_map_of(program))
    # Python caches a module by its name, and some hosts cache an FMU by its GUID. So both are
    # derived from the content, and different FMUs stay apart.
    digest = hashlib.sha256(b"".join([name.encode(errors="replace"), *resources.values()])).digest()
    module = f"rensei_fmu_{digest[:8].hex()}"
    resources |= {"slavemodule.txt": module.encode(), f"{module}.py": _MODULE}
    interface = Element("CoSimulation", {"modelIdentifier": identifier} | _CAPABILITIES)
    description = model_description(built, name, [interface])
    description.set("guid", f"{{{uuid.UUID(bytes=digest[:16])}}}")

    # `import pythonfmu` might find the copy inside an imported FMU, which has no binaries.
    binaries = Path(str(distribution("pythonfmu").locate_file("pythonfmu/resources/binaries")))
    files = {
        "modelDescription.xml": xml_bytes(description),
        **documentation_files(program, name),
        **{f"resources/{file}": content for file, content in resources.items()},
    }
    for folder, file in _BINARIES.items():
        content = (binaries / folder / file).read_bytes()
        files[f"binaries/{folder}/{identifier}{Path(file).suffix}"] = content
    write_archive(path, files)
    for notice in notices(built):
        warnings.warn(notice, RenseiWarning, stacklevel=3)


def _manifest(program: Program) -> bytes:
    """model.json, from which fmi/slave.py learns the variables and the versions."""
    variables = {
        variable.reference: Entry(
            variable.name,
            variable.kind,
            *to_si(variable.quantity.unit)[1:],
            max(variable.quantity.minimum, -sys.float_info.max),
            min(variable.quantity.maximum, sys.float_info.max),
            variable.start if math.isfinite(variable.start) else 0.0,
        )
        for variable in listed_variables(program)
    }
    has_blocks = bool(program.equations.assembly.flat.external_blocks)
    manifest = {
        "format": FORMAT,
        "rensei": version("rensei"),
        "python": "{}.{}".format(*sys.version_info) if has_blocks else None,
        "variables": variables,
    }
    return json.dumps(manifest).encode()
