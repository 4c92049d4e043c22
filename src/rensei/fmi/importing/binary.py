"""Load an FMU's library through FMPy, and collect what it logs."""

import ctypes
import os
import shutil
import struct
import sys
import threading
from collections import deque
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from rensei.errors import ModelError
from rensei.fmi.importing.package import Package

_LOADING = threading.Lock()  # FMPy changes the working folder meanwhile
_COPIES = count(1)
_names: set[bytes] = set()  # of the instances that have been made here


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


def loaded(package: Package, interface: Any, name: str, place: str) -> Any:
    """FMPy's object for a new instance. Errors begin with `place`."""
    from fmpy import fmi2, fmi3

    library = package.library(interface)
    if not library.is_file():
        raise ModelError(f"{place}: {missing_binary(package, interface)}")
    if _is_cut_off(library):
        raise ModelError(f"{place}: its binary {library.name} is cut off. Get a sound copy.")
    kind = fmi2.FMU2Model if interface is package.exchange else fmi2.FMU2Slave
    kind = fmi3.FMU3Slave if package.version == 3 else kind
    with _LOADING:
        folder = Path.cwd()
        if interface.canBeInstantiatedOnlyOncePerProcess:  # a copy has globals of its own
            copy = library.with_stem(f"{library.stem}-{next(_COPIES)}")
            library = Path(shutil.copy(library, copy))
        try:
            fmu = kind(
                guid=package.description.guid or "",
                modelIdentifier=interface.modelIdentifier,
                unzipDirectory=str(package.folder),
                instanceName=name,
                libraryPath=str(library),
            )
        except Exception as error:
            reason = str(error.__context__ or error).replace(f"{package.folder}{os.sep}", "")
            raise ModelError(
                f"{place}: its binary cannot be loaded ({reason}). Install any library that it "
                "needs, or export it again for this machine."
            ) from None
        finally:
            os.chdir(folder)
            if library != package.library(interface) and sys.platform != "win32":
                library.unlink()
    LOG.take()
    _names.add(name.encode())
    try:
        if package.version == 3:
            fmu.instantiate(logMessage=lambda _, status, __, message: LOG.add(status, message))
        else:
            fmu.instantiate(callbacks=_callbacks())
    except Exception:
        said = f" It said: {text}" if (text := LOG.take()) else ""
        raise ModelError(f"{place}: it could not be instantiated.{said}") from None
    return fmu


def missing_binary(package: Package, interface: Any) -> str:
    wanted = package.library(interface).relative_to(package.folder).as_posix()
    folders = package.folder.glob("binaries/*/*")
    present = ", ".join(sorted({path.parent.name for path in folders})) or "no platform"
    return (
        f"it has no binary for this machine, {wanted}. It has binaries for {present}. Export or "
        "compile it for this one."
    )


def _is_cut_off(library: Path) -> bool:
    """Loading such an ELF file would end the process. Its table of sections comes last."""
    with library.open("rb") as file:
        header = file.read(64)
    if len(header) < 64 or not header.startswith(b"\x7fELF\x02\x01"):
        return False
    offset, size, entries = struct.unpack_from("<Q10xHH", header, 40)
    return bool(offset + size * entries > library.stat().st_size)


def _callbacks() -> Any:
    """FMPy's proxy fills in a message's format. It keeps one logger for the whole process."""
    from fmpy import calloc, fmi2, free
    from fmpy.logging import addLoggerProxy

    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger = _logger()
    callbacks.allocateMemory = ctypes.cast(calloc, fmi2.fmi2CallbackAllocateMemoryTYPE)
    callbacks.freeMemory = ctypes.cast(free, fmi2.fmi2CallbackFreeMemoryTYPE)
    addLoggerProxy(ctypes.byref(callbacks))
    return callbacks


@cache
def _logger() -> Any:
    from fmpy import fmi2

    def log(environment: Any, name: bytes, status: int, category: bytes, message: bytes) -> None:
        LOG.add(status, message)
        if name not in _names and status in range(1, 6) and message:  # someone else's FMU
            print(message.decode(errors="replace"), file=sys.stderr)

    return fmi2.fmi2CallbackLoggerTYPE(log)
