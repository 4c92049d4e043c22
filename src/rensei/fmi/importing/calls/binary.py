"""Load an FMU's library through FMPy."""

import os
import shutil
import struct
import sys
import threading
from itertools import count
from pathlib import Path
from typing import Any

from rensei.errors import ModelError
from rensei.fmi.importing.calls.log import LOG, callbacks, instance_names
from rensei.fmi.importing.package import Package

_LOADING = threading.Lock()  # FMPy changes the working folder while it loads a library
_COPIES = count(1)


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
        if interface.canBeInstantiatedOnlyOncePerProcess:  # then load a copy of the library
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
    instance_names.add(name.encode())
    try:
        if package.version == 3:
            fmu.instantiate(logMessage=lambda _, status, __, message: LOG.add(status, message))
        else:
            fmu.instantiate(callbacks=callbacks())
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
    """Whether an ELF file ends before its last part, the section table. Loading it would crash."""
    with library.open("rb") as file:
        header = file.read(64)
    if len(header) < 64 or not header.startswith(b"\x7fELF\x02\x01"):
        return False
    offset, size, entries = struct.unpack_from("<Q10xHH", header, 40)
    return bool(offset + size * entries > library.stat().st_size)
