"""The runtime's C sources, as an FMU carries them."""

import re

from rensei.runtime.library import SOURCES

_PREFIX_HEADER = "prefix.h"
_INCLUDE = re.compile(r'(#include "\w+)/')
_FUNCTION = re.compile(r"^(?!static|typedef)\w[\w ]*[ *](\w+)\([^{;]*\);", re.MULTILINE)


def source_files(identifier: str) -> dict[str, bytes]:
    """The files of sources/. The importer supplies the FMI headers, as the standard has it.

    They lie in one folder, so that they compile with no include path: `linear/solver.h` becomes
    `linear_solver.h`, both as a file and in every #include.
    """
    texts = {
        f"{path.parent.name}_{path.name}": _INCLUDE.sub(r"\1_", path.read_text("utf-8"))
        for path in sorted(SOURCES.glob("*/*.[ch]"))
    }
    headers = "".join(text for name, text in texts.items() if name.endswith(".h"))
    files = {_PREFIX_HEADER: _prefix_header(identifier, _FUNCTION.findall(headers))}
    for name, text in texts.items():
        files[name] = f'#include "{_PREFIX_HEADER}"\n{text}' if name.endswith(".c") else text
    return {name: text.encode() for name, text in files.items()}


def _prefix_header(identifier: str, functions: list[str]) -> str:
    lines = [
        "/* Gives every function this FMU's prefix, so that several FMUs link into one program.",
        " * Define FMI2_OVERRIDE_FUNCTION_PREFIX for a shared library with the plain names. */",
        "#if !defined(FMI2_FUNCTION_PREFIX) && !defined(FMI2_OVERRIDE_FUNCTION_PREFIX)",
        f"#define FMI2_FUNCTION_PREFIX {identifier}_",
        "#endif",
    ]
    for name in sorted(set(functions)):  # with arguments, so that no field or pasted name changes
        lines.append(f"#define {name}(...) {identifier}_{name}(__VA_ARGS__)")
    return "\n".join(lines) + "\n"
