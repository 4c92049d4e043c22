"""Collect what imported FMUs log."""

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

instance_names: set[bytes] = set()  # of the instances that have been made here


class _Log(threading.local):
    """The last warnings and errors of the FMUs on this thread."""

    def __init__(self) -> None:
        self.messages: deque[str] = deque(maxlen=3)

    def add(self, status: int, message: bytes | None) -> None:
        if status and message:
            self.messages.append(" ".join(message.decode(errors="replace").split())[:500])

    def take(self) -> str:
        text = " ".join(dict.fromkeys(self.messages))
        self.messages.clear()
        return text


LOG = _Log()
_SILENCING = threading.RLock()


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what FMUs log or print meanwhile, as when they are tried at made-up values.

    OpenModelica's FMUs print failed assertions themselves, so the process's own standard output is
    diverted. Standard error is left, since an FMU that crashes may give its reason there.
    """
    from fmpy import libc

    def flush() -> None:
        libc.fflush(None)

    with _SILENCING, ExitStack() as undo:
        with suppress(OSError, ValueError, AttributeError):  # there may be no standard output
            sys.stdout.flush()
            flush()
            undo.callback(os.close, kept := os.dup(1))
            undo.callback(os.dup2, kept, 1)
            undo.callback(flush)
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), 1)
        undo.callback(LOG.take)
        yield


def callbacks() -> Any:
    """The FMI 2.0 callback functions.

    FMPy's proxy expands a message's printf format. It has one logger for the whole process.
    """
    from fmpy import calloc, fmi2, free
    from fmpy.logging import addLoggerProxy

    functions = fmi2.fmi2CallbackFunctions()
    functions.logger = _logger()
    functions.allocateMemory = ctypes.cast(calloc, fmi2.fmi2CallbackAllocateMemoryTYPE)
    functions.freeMemory = ctypes.cast(free, fmi2.fmi2CallbackFreeMemoryTYPE)
    addLoggerProxy(ctypes.byref(functions))
    return functions


@cache
def _logger() -> Any:
    from fmpy import fmi2

    def log(environment: Any, name: bytes, status: int, category: bytes, message: bytes) -> None:
        LOG.add(status, message)
        if name not in instance_names and status in range(1, 6) and message:  # someone else's FMU
            print(message.decode(errors="replace"), file=sys.stderr)

    return fmi2.fmi2CallbackLoggerTYPE(log)
