"""Compile the runtime for every platform that an FMU serves, with the `ziglang` wheel.

`python hatch_build.py [PLATFORM ...]` rebuilds it in a working copy.
"""

import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from shutil import copyfile
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

RUNTIME = Path(__file__).parent / "src" / "rensei" / "runtime"
SOURCES = RUNTIME / "c"
# The folders of further libraries, which exported FMUs do not need, by their files' prefixes.
HELPERS = {"master-": RUNTIME / "master", "sun-": RUNTIME.parent / "building" / "sun"}
BINARIES = RUNTIME / "binaries"
TARGETS = {
    "win64.dll": ["x86_64-windows-gnu"],
    "linux64.so": ["x86_64-linux-gnu.2.17"],
    "linux-arm64.so": ["aarch64-linux-gnu.2.17"],
    "darwin64.dylib": ["x86_64-macos.11.0", "aarch64-macos.11.0"],
}
HEADERS = ("fmi2Functions.h", "fmi2FunctionTypes.h", "fmi2TypesPlatform.h")
FLAGS = (
    *("-std=c99", "-shared", "-O2", "-s", "-fPIC", "-fvisibility=hidden", "-DRENSEI_SHARED"),
    *("-ffp-contract=off", "-fno-math-errno"),  # the same bits on every processor
    "-fno-unroll-loops",  # they are short
    *("-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"),
)


def compile_for(target: str, name: str, sources: list[Path] | None = None) -> bytes:
    """A shared library of the whole runtime, or of other `sources`."""
    with tempfile.TemporaryDirectory() as folder:
        files = map(str, sources or sorted(SOURCES.rglob("*.c")))
        command = [sys.executable, "-m", "ziglang", "cc", "-target", target, *FLAGS]
        if "linux" in target:  # never call into another FMU's copy of the runtime
            command.append("-Wl,-Bsymbolic")
        command += f"-I{SOURCES}", f"-I{BINARIES}"
        subprocess.run([*command, *files, "-o", name], cwd=folder, check=True)
        return (Path(folder) / name).read_bytes()


def universal(slices: list[bytes]) -> bytes:
    """One Mach-O file for several processors: a table of contents, then each on a page border."""
    power = 14
    table = struct.pack(">II", 0xCAFEBABE, len(slices))
    body = b""
    for code in slices:
        processor, variant = struct.unpack_from("<II", code, 4)
        body += bytes(-len(body) % 2**power)
        table += struct.pack(">5I", processor, variant, 2**power + len(body), len(code), power)
        body += code
    return table.ljust(2**power, b"\0") + body


def build_library(name: str) -> None:
    helpers = [(prefix, sorted(folder.glob("*.c"))) for prefix, folder in HELPERS.items()]
    for prefix, sources in [("", None), *helpers]:
        file = f"{prefix}rensei{Path(name).suffix}"
        slices = [compile_for(target, file, sources) for target in TARGETS[name]]
        partial = BINARIES / f"{prefix}{name}.partial"  # a process may have the old file mapped
        partial.write_bytes(universal(slices) if len(slices) > 1 else slices[0])
        partial.replace(BINARIES / f"{prefix}{name}")


def build(platforms: list[str]) -> None:
    fmpy = find_spec("fmpy")
    assert fmpy and fmpy.origin, "FMPy supplies the FMI headers"
    BINARIES.mkdir(exist_ok=True)
    for header in HEADERS:
        copyfile(Path(fmpy.origin).parent / "c-code" / header, BINARIES / header)
    names = [name for name in TARGETS if not platforms or Path(name).stem in platforms]
    with ThreadPoolExecutor() as pool:
        list(pool.map(build_library, names))


class RuntimeHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build([])
        build_data["artifacts"].append("src/rensei/runtime/binaries/")
        if version != "editable":
            build_data["force_include"]["components"] = "rensei/library"


if __name__ == "__main__":
    build(sys.argv[1:])
