"""Where the compiled libraries are, and which of them this computer runs."""

import ctypes
import platform
import sys
from pathlib import Path

from rensei.errors import RenseiError

BINARIES = Path(__file__).parent / "runtime" / "binaries"  # with the runtime's FMI headers
PLATFORMS = {"linux64": ".so", "linux-arm64": ".so", "win64": ".dll", "darwin64": ".dylib"}


def this_platform() -> str:
    arm = platform.machine().lower() in ("aarch64", "arm64")
    linux = "linux-arm64" if arm else "linux64"
    return {"win32": "win64", "darwin": "darwin64"}.get(sys.platform, linux)


def helper_library(name: str) -> ctypes.CDLL:
    """Load one of the libraries that the package needs, but an exported FMU does not."""
    path = BINARIES / f"{name}-{this_platform()}{PLATFORMS[this_platform()]}"
    if not path.is_file():
        raise RenseiError(
            f"The library {path} is missing. Install the package with pip, or in a working copy "
            f"run `python hatch_build.py {this_platform()}`."
        )
    return ctypes.CDLL(str(path))
