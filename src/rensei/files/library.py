"""The models that go by name: the package's, those in the user's folders, and other packages'."""

from functools import cache
from pathlib import Path
from typing import Any

from rensei import components
from rensei.components.data import DATA_FILES, folders
from rensei.errors import ModelError, unknown
from rensei.network.component import Component

ENTRY_POINTS = "rensei.components"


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
    if path.suffix.lower() == ".toml" or _is_file(path):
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


def component_class(name: str) -> type[Component] | None:
    """The package's own class of that name, or else another package's."""
    if name in components.__all__:
        own = getattr(components, name)
        return own if issubclass(own, Component) else None
    if name.lower().endswith(".toml") or name in library() or name not in (points := plug_ins()):
        return None
    point = points[name]
    try:
        kind = point.load()
    except Exception as error:
        raise ModelError(
            f"The component {name} ({point.value}) cannot be loaded: {type(error).__name__}: "
            f"{error}. Install its package again."
        ) from error
    if not (isinstance(kind, type) and issubclass(kind, Component)):
        raise ModelError(f"The entry point {name} ({point.value}) is no subclass of Component.")
    return kind


def component_classes() -> dict[str, type[Component]]:
    """Every class that a model file can name as a `type`."""
    classes = {name: component_class(name) for name in (*components.__all__, *plug_ins())}
    return {name: kind for name, kind in classes.items() if kind}
