"""Turn the name of a model into the model."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.files.document import Document, read_document
from rensei.files.library import component_class, component_classes, library, locate
from rensei.files.lines import keys_in, place_of_key, place_of_names
from rensei.files.python_file import python_object
from rensei.network.component import Component
from rensei.network.parameters import ParameterError
from rensei.network.slips import explained
from rensei.network.system import System, as_system

MOST_FILES = 10_000  # that one model includes, each time counted
STRUCTURE = ("components", "connections", "expose", "closed")
IMPORTED = (".fmu", ".ssp", ".ssd")


def load(model: str | Path, values: Mapping[str, Any] | None = None) -> System:
    """The model with a library name, in a TOML, FMU or SSP file, or in Python as "file.py:name".

    `values` changes parameters by their dotted names. Naming a Python file, an FMU or an SSP runs
    its code.
    """
    if isinstance(model, Component):
        raise ModelError("The model is loaded already. Change it with model.with_values(values).")
    text, name = str(model), None
    try:
        if source := _python_source(text, Path()):
            component = _from_python(*source, {})
            name = None if source[1] == type(component).__name__ else source[1]
        elif text.lower().endswith(IMPORTED):
            component = _imported(Path(text))
        elif kind := component_class(text):
            component = kind()
        else:
            path = locate(text, Path())
            component = (loader := _Loader()).from_file(path, {}, "", ())
            name = path.stem.replace("-", "_").replace(".", "_")
            if not isinstance(component, System) and (text := loader.description):
                values = {"description": text, **(values or {})}
        system = as_system(component, name)
        return system.with_values(values) if values else system
    except ParameterError as error:
        raise ModelError(str(error)) from None


def _python_source(text: str, folder: Path) -> tuple[Path, str] | None:
    file, _, name = text.replace("\\", "/").rpartition(":")
    if text.endswith(".py"):
        raise ModelError(
            f"Say which class, function or system in {text} is meant, as in {text}:Name."
        )
    return (folder / file, name) if file.endswith(".py") else None


def _from_python(path: Path, name: str, values: Document) -> Component:
    found = python_object(path, name)
    if isinstance(found, Component):
        return _changed(found, values)
    try:
        made = found(**values) if callable(found) else found
    except ParameterError:
        raise
    except Exception as error:
        raise ModelError(explained(error, path)) from error
    if not isinstance(made, Component):
        raise ModelError(
            f"{path}:{name} gives {type(made).__name__}. Name a component, a system, a "
            "component class, or a function that returns one."
        )
    return made


def _imported(path: Path) -> System:
    from rensei.fmi.ssp.loading import load_fmu, load_ssp

    return load_fmu(path) if path.suffix.lower() == ".fmu" else load_ssp(path)


class _Loader:
    """Reads the files of one model. `within` holds the files that include the present one."""

    def __init__(self) -> None:
        self._files = 0
        self.description = ""  # of the outermost file

    def from_file(
        self, path: Path, values: Document, place: str, within: tuple[Path, ...]
    ) -> Component:
        self._files += 1
        if self._files > MOST_FILES:
            raise ModelError(
                f"{within[0]} includes files more than {MOST_FILES:,} times. Name component "
                "classes in place of files, or build the model in Python."
            )
        document = read_document(path, within)
        within = (*within, path.resolve())
        if "type" not in document:
            component: Component = self._system(document, path, place, within)
        else:
            description, plain = document.pop("description", ""), _plain(values)
            self.description = self.description or description
            try:
                component = self._create(document | plain, place or path.stem, path, [], within)
            except ParameterError as error:
                if plain.keys() & keys_in(error.problem)[:1] or place:
                    raise  # it is the including file's mistake
                raise _placed(error, path.stem, path, []) from None
            if isinstance(component, System) and description:
                component = component.with_values({"description": description})
            values = {key: value for key, value in values.items() if key not in plain}
        return _changed(component, values)

    def _system(
        self, document: Document, path: Path, place: str, within: tuple[Path, ...]
    ) -> System:
        settings = {key: value for key, value in document.items() if key not in STRUCTURE}
        for key in settings.keys() - System.model_fields.keys():
            valid = ["type", "base", "without", *STRUCTURE, *System.model_fields]
            raise unknown(f"{place_of_key(path, [key])}: a model", "key", key, valid)
        if not document.get("components"):
            raise ModelError(f"{path} has no components. Add a table such as [components.room].")
        try:
            system = System(**settings)
        except ParameterError as error:
            where = place_of_key(path, keys_in(error.problem))
            raise ModelError(f"{where}: {error.problem.lstrip('.')}") from None
        for name, table in document["components"].items():
            full, keys = f"{place}.{name}" if place else name, ["components", name]
            for key in table.keys() & {"connections", "closed"}:
                raise ModelError(
                    f"{place_of_key(path, [*keys, key])}: `{key}` stands under the table of "
                    f"{name}, and so belongs to it. Move it above the first table."
                )
            try:
                system.add(name, self._create(table, full, path, keys, within))
            except ParameterError as error:
                raise _placed(error, full, path, keys) from None
        for first, second in document.get("connections", []):
            system.connect(first, second)
        for name, members in document.get("expose", {}).items():
            system.expose(name, *members)
        for port in document.get("closed", []):
            system.close(port)
        system._place_of = partial(place_of_names, path)
        return system

    def _create(
        self, table: Document, place: str, path: Path, keys: list[str], within: tuple[Path, ...]
    ) -> Component:
        """The component that a table describes by its `type` and parameters."""
        values = dict(table)
        if "type" not in values:
            raise ModelError(
                f'{place_of_key(path, keys)}: {place} has no type. Add one, as in type = "Wall".'
            )
        kind, folder = values.pop("type")
        if source := _python_source(kind, folder):
            return _from_python(*source, values)
        if kind.lower().endswith(".fmu"):
            from rensei.fmi import Fmu

            return Fmu(folder / kind, **values)
        if kind.lower().endswith(IMPORTED):
            return _imported(folder / kind).with_values(_dotted(values))
        if found := component_class(kind):
            return _instance(found, values)
        if kind.lower().endswith(".toml") or kind in library():
            return self.from_file(locate(kind, folder), values, place, within)
        where = f"{place_of_key(path, [*keys, 'type'])}: for {place}, the library"
        error = unknown(where, "type", kind, [*component_classes(), *library()])
        raise ModelError(f'{error} A class of your own is named as "file.py:Class".')


def _instance(kind: type[Component], values: Document) -> Component:
    """A table such as `layer_2.thickness = 0.1` changes a member of what the rest describes."""
    nested = {
        key: value
        for key, value in values.items()
        if key not in kind.model_fields and (isinstance(value, dict) or "." in key)
    }
    component = kind(**{key: value for key, value in values.items() if key not in nested})
    return _changed(component, nested)


def _changed(component: Component, values: Document) -> Component:
    """A table changes members by name, unless the parameter is itself a table, such as `probes`."""
    tables = {
        key: value for key, value in values.items() if isinstance(getattr(component, key, 0), dict)
    }
    changes = _dotted({key: value for key, value in values.items() if key not in tables}) | tables
    return component.with_values(changes) if changes else component


def _placed(error: ParameterError, name: str, path: Path, keys: list[str]) -> ModelError:
    return ModelError(f"{place_of_key(path, [*keys, *keys_in(error.problem)])}: {error.at(name)}")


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
