"""Load the master's inner loop, the C in master/, with the types that its header declares."""

import ctypes
import re
import threading
from collections.abc import Callable
from ctypes import c_bool, c_double, c_int, c_void_p
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rensei.binaries import helper_library

_HEADER = (Path(__file__).parent / "master" / "master.h").read_text(encoding="utf-8")
_DECLARED = re.findall(r"typedef (\w+) {(.*?)} (\w+);", re.sub(r"(?s)/\*.*?\*/", "", _HEADER), re.S)
_SIGNATURES = {
    "master_advance": (c_int, c_double),
    "master_sweep": (c_int,),
    "integrator_accept": (c_int, c_double, c_void_p, c_void_p),
    "integrator_is_at_event": (c_int, c_void_p, c_void_p),
    "integrator_free": (None,),
}


def _declared_types() -> dict[str, Any]:
    types: dict[str, Any] = {"int": c_int, "double": c_double, "bool": c_bool}
    for kind, body, name in _DECLARED:
        if kind == "enum":
            types[name] = IntEnum(name, body, start=0)
            continue
        fields = [
            (field, c_void_p if star else types[base])
            for base, names in re.findall(r"(?:const )?(\w+) ([^;]+);", body)
            for star, field in re.findall(r"(\*?)(\w+)", names)
        ]
        types[name] = type(name, (ctypes.Structure,), {"_fields_": fields, "__slots__": ()})
    return types


TYPES = _declared_types()
Outcome = TYPES["Outcome"]


@cache
def load() -> ctypes.CDLL:
    library = helper_library("master")
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"rensei_{name}")
        function.restype, function.argtypes = result, [c_void_p, *arguments]
    return library


def fill(struct: Any, **values: Any) -> list[Any]:
    """Set a struct's fields. Returns the values, which must be kept for as long as C uses them."""
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous
            value = value.ctypes.data
        elif isinstance(value, ctypes.Array) or callable(value):
            value = ctypes.cast(value, c_void_p)
        setattr(struct, name, value)
    return list(values.values())


class _Raised(threading.local):
    error: BaseException | None = None  # the last that a callback caught on this thread


_RAISED = _Raised()


def callback(function: Callable[..., int | None], retried: type[Exception], *types: Any) -> Any:
    """A function for C to call. An exception becomes an outcome, and `checked` raises it again."""

    def guarded(*arguments: Any) -> int:
        try:
            return function(*arguments) or 0
        except BaseException as error:
            _RAISED.error = error
            return int(Outcome.REFUSED if isinstance(error, retried) else Outcome.FAILED)

    return ctypes.CFUNCTYPE(c_int, *types)(guarded)


def checked(outcome: int) -> int:
    """The outcome of a call into C, unless that was ended by an exception."""
    error, _RAISED.error = _RAISED.error, None
    if outcome in (Outcome.REFUSED, Outcome.FAILED):
        assert error is not None
        try:
            raise error
        finally:
            error = None  # or this frame would keep the failed run's FMUs alive
    return outcome
