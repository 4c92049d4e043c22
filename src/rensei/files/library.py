"""The model library: Rensei's own models, those in the user's folders, and plug-ins."""

from functools import cache
from pathlib import Path
from typing import Any

from rensei.components.data import DATA_FILES, folders
from rensei.errors import ModelError, unknown
from rensei.files.importers import IMPORTED_SUFFIXES

ENTRY_POINTS = "rensei.components"
_DATA_SUFFIXES = (".csv", ".epw", ".mos")


def library() -> dict[str, Path]:
    """Each library model's file, by its name. A user's file hides the package's of that name."""
    shipped, *own = folders()
    models = dict(_shipped(shipped))
    for folder in own:
        models |= _models_in(folder)
    return models


def _models_in(folder: Path) -> dict[str, Path]:
    files = {
        path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.rglob("*.toml")
    }
    names = sorted(set(files) - set(DATA_FILES), key=lambda name: ("/" in name, name))
    return {name: files[name] for name in names}


_shipped = cache(_models_in)


def locate(name: str, folder: Path) -> Path:
    """The file that a library name or a path means."""
    if name in (models := library()):
        return models[name]
    path = folder / name.replace("\\", "/")  # as typed on Windows
    if path.suffix.lower() in _DATA_SUFFIXES:
        raise ModelError(
            f"{name} holds data, and is no model. Give a library name, file.py:name, or a TOML, "
            "FMU or SSP file."
        )
    if path.suffix.lower() in (".toml", *IMPORTED_SUFFIXES) or _is_file(path):
        return path
    if _is_file(Path(f"{path}.toml")):
        raise ModelError(f"The library has no model {name!r}. For the file, write {name}.toml.")
    raise unknown("The library", "model", name, [*models, *plug_ins()])


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # a name that no file can have
        return False


def plug_ins() -> dict[str, Any]:
    """The entry points by which installed packages offer components."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}
