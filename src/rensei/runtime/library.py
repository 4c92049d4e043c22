"""Find and load the compiled runtime."""

import ctypes
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int32, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from rensei.binaries import BINARIES, PLATFORMS, this_platform
from rensei.errors import RenseiError

SOURCES = Path(__file__).parent / "c"

# Each function's result type, and its arguments after the first (the simulation or the batch).
# They are declared in c/api/rensei.h and c/api/batch.h.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "free": (None,),
    "message": (c_char_p,),
    "reset": (None,),
    "set": (c_bool, c_int32, c_double),
    "adopt": (c_bool, c_int32, c_double),
    "set_slope": (c_bool, c_int32, c_double),
    "get": (c_bool, c_void_p, c_size_t, c_void_p),
    "start": (c_bool, c_double),
    "advance": (c_bool, c_double),
    "interrupt": (None,),
    "clear_totals": (None,),
    "steady": (c_bool,),
    "run": (c_size_t, c_size_t, c_void_p, c_void_p, c_void_p, c_void_p, c_size_t, c_void_p),
    "set_time": (c_bool, c_double, c_bool),
    "switch": (c_bool,),
    "next_grid_time": (c_double,),
    "next_stop": (c_double,),
    "defer_switches": (c_double, c_bool),
    "state_size": (c_size_t,),
    "save": (None, c_void_p),
    "restore": (c_bool, c_char_p, c_size_t),
    "mark": (None, c_void_p),
    "recall": (None, c_void_p),
    "statistics": (None, c_void_p),
    "notice_count": (c_size_t,),
    "next_notice": (c_char_p, c_void_p),
    "open_tally": (c_bool, c_void_p, c_void_p, c_bool),
    "score": (c_bool, c_void_p, c_void_p),
    "advance_scoring": (c_bool, c_void_p, c_void_p, c_double),
    "begin_interval": (c_bool, c_void_p, c_void_p),
    "read": (c_bool, c_void_p, c_void_p, c_void_p, c_int32, c_void_p),
    "step_batch": (c_int32, c_int32, c_int32),
}


def binary(name: str) -> Path:
    """The runtime that was compiled for one of the platforms."""
    path = BINARIES / (name + PLATFORMS[name])
    if not path.is_file():
        raise RenseiError(f"The runtime {path} is missing. Install the package with pip.")
    return path


@cache
def load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(binary(this_platform())))
    library.rensei_create.restype = c_void_p
    library.rensei_create.argtypes = [c_char_p, c_size_t, POINTER(c_char_p)]
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"rensei_{name}")
        function.restype, function.argtypes = result, [c_void_p, *arguments]
    return library
