"""Names that are valid in an FMU's XML, as file names and in C."""

import hashlib
import re

from rensei.coupling.codegen.program import Program
from rensei.errors import ModelError

NOT_IN_XML = re.compile("[\0-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_LONGEST_IDENTIFIER = 64  # it names files, and Windows limits a path to 260 characters


def plain_name(name: str) -> str:
    """A variable's name in the model that OpenModelica's importer writes."""
    return re.sub(r"[.\[\] ,()]", "_", name)


def checked_name(name: str) -> str:
    if NOT_IN_XML.search(name):
        raise ModelError(
            f"The name {name!r} has a control character, which an FMU cannot hold. Rename it."
        )
    return name


def model_identifier(name: str) -> str:
    """The name as a C identifier, with a digest if it is long, not ASCII, or reserved."""
    identifier = re.sub("[^A-Za-z0-9]+", "_", name)[:_LONGEST_IDENTIFIER].strip("_")
    is_device = re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", identifier)  # on Windows
    if not name.isascii() or len(name) > _LONGEST_IDENTIFIER or is_device:
        identifier += f"_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
    return identifier if identifier[:1].isalpha() else f"model_{identifier.lstrip('_')}"


def default_name(program: Program) -> str:
    """The name of a model's only component, or else "model". The file's name plays no part."""
    names = [
        path for path in program.equations.assembly.flat.components if path and "." not in path
    ]
    return names[0] if len(names) == 1 else "model"
