"""Turn the name of a model into the model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rensei import components
from rensei.errors import ModelError, located, unknown
from rensei.files.document import Document, locate, read_document
from rensei.files.library import library
from rensei.files.python_file import python_object
from rensei.network.component import Component
from rensei.network.parameters import ParameterError
from rensei.network.system import System, as_system

_STRUCTURE = ("components", "connections", "expose", "closed")


def load(model: str | Path, values: Mapping[str, Any] | None = None) -> System:
    """The model with a library name, in a TOML file, or in a Python file as "file.py:name".

    `values` changes parameters by their dotted names. Naming a Python file runs it.
    """
    text = str(model)
    if source := _python_source(text, Path()):
        component = _from_python(*source, {})
        name = None if source[1] == type(component).__name__ else source[1]
    else:
        path = locate(text, Path())
        component = _from_file(path, {}, "", ())
        name = path.stem.replace("-", "_").replace(".", "_")
    system = as_system(component, name)
    try:
        return system.with_values(values) if values else system
    except ParameterError as error:
        raise ModelError(str(error)) from None


def _python_source(text: str, folder: Path) -> tuple[Path, str] | None:
    file, _, name = text.rpartition(":")
    if text.endswith(".py"):
        raise ModelError(f"Say which model in {text} is meant, as in {text}:house.")
    return (folder / file, name) if file.endswith(".py") else None


def _from_python(path: Path, name: str, values: Document) -> Component:
    found = python_object(path, name)
    if isinstance(found, Component):
        return found.with_values(_dotted(values)) if values else found
    try:
        made = found(**values) if callable(found) else found
    except ParameterError:
        raise
    except Exception as error:
        raise ModelError(located(error, path)) from error
    if not isinstance(made, Component):
        raise ModelError(
            f"{path}:{name} gives {type(made).__name__}. Name a component, a system, a "
            "component class, or a function that returns one."
        )
    return made


def _from_file(path: Path, values: Document, place: str, within: tuple[Path, ...]) -> Component:
    document = read_document(path, within)
    within = (*within, path.resolve())
    if "type" in document:
        description = document.pop("description", "")
        component = _create(document | _plain(values), place or path.stem, within)
        if isinstance(component, System) and description:
            component = component.with_values({"description": description})
        values = {key: value for key, value in values.items() if key not in _plain(values)}
    else:
        component = _system(document, path, place, within)
    return component.with_values(_dotted(values)) if values else component


def _system(document: Document, path: Path, place: str, within: tuple[Path, ...]) -> System:
    settings = {key: value for key, value in document.items() if key not in _STRUCTURE}
    for key in settings:
        if key not in System.model_fields:
            raise unknown(
                str(path), "key", key, ["type", "base", *_STRUCTURE, *System.model_fields]
            )
    if not document.get("components"):
        raise ModelError(f"{path} has no components. Add a table such as [components.room].")
    try:
        system = System(**settings)
    except ParameterError as error:
        raise ModelError(f"{path}: {error.problem.lstrip('.')}") from None
    for name, table in document["components"].items():
        system.add(name, _create(table, f"{place}.{name}" if place else name, within))
    for first, second in document.get("connections", []):
        system.connect(first, second)
    for name, members in document.get("expose", {}).items():
        system.expose(name, *members)
    for port in document.get("closed", []):
        system.close(port)
    return system


def _create(table: Document, place: str, within: tuple[Path, ...]) -> Component:
    """The component that a table describes by its `type` and parameters."""
    values = dict(table)
    if "type" not in values:
        raise ModelError(f'{within[-1]}: {place} has no type. Add a line such as type = "Wall".')
    kind, folder = values.pop("type")
    classes = {name: getattr(components, name) for name in components.__all__}
    classes = {name: item for name, item in classes.items() if issubclass(item, Component)}
    try:
        if kind in classes:
            component: Component = classes[kind](**values)
            return component
        if source := _python_source(kind, folder):
            return _from_python(*source, values)
        if kind.endswith(".toml") or kind in library():
            return _from_file(locate(kind, folder), values, place, within)
    except ParameterError as error:
        raise ModelError(f"{within[-1]}: {error.at(place)}") from None
    raise unknown(f"{within[-1]}: for {place}, the library", "type", kind, [*classes, *library()])


def _plain(values: Document) -> Document:
    return {
        key: value
        for key, value in values.items()
        if not isinstance(value, dict) and "." not in key
    }


def _dotted(values: Document, prefix: str = "") -> Document:
    """Nested tables as dotted names."""
    flat: Document = {}
    for key, value in values.items():
        flat |= (
            _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat
