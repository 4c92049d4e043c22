"""Build the components and the system that a TOML model file describes."""

from functools import partial
from pathlib import Path

from rensei.errors import ModelError, unknown
from rensei.files.classes import component_class, component_classes
from rensei.files.definitions import DEFINITIONS, VARIANTS, make_scope
from rensei.files.document import Document, Reading, read_document
from rensei.files.imported import FMI_SUFFIXES, load_imported
from rensei.files.importers import IMPORTED_SUFFIXES
from rensei.files.library import library, locate
from rensei.files.lines import keys_in, place_of_key, place_of_names
from rensei.files.python_file import from_python, python_class, python_source
from rensei.files.values import instantiate, with_table
from rensei.network.model.component import Component
from rensei.network.model.parameters import ParameterError
from rensei.network.model.system import System
from rensei.network.model.values.references import scope_of, stated_in, within
from rensei.network.model.values.scope import Scope
from rensei.text.toml import dotted

MAX_FILES = 10_000  # that one model includes, each time counted
STRUCTURE = ("components", "connections", "expose", "closed")


class Loader:
    """Loads the files of one model. `including` holds the files that include the present one."""

    def __init__(self) -> None:
        self._files = 0
        self.description = ""  # of the outermost file

    def from_file(
        self, path: Path, values: Document, place: str, including: tuple[Path, ...]
    ) -> Component:
        self._files += 1
        if self._files > MAX_FILES:
            raise ModelError(
                f"{including[0]} includes files more than {MAX_FILES:,} times. Name component "
                "classes in place of files, or build the model in Python."
            )
        document = read_document(path, including, reading := Reading())
        including = (*including, path.resolve())
        if outer := scope_of(None):
            values = stated_in(outer, values)
        keys = _defining_keys(document)
        scope = make_scope({key: document.pop(key) for key in keys}, reading.inherited, path)
        scope.notices = reading.notices
        with within(scope, alone=True):
            if "type" not in document:
                component: Component = self._system(document, path, place, including)
            else:
                plain = {key: value for key, value in _plain(values).items() if key not in scope}
                component = self._single(document, plain, path, place, including)
                values = {key: value for key, value in values.items() if key not in plain}
        return with_table(_holding(component, scope, path), values)

    def _single(
        self,
        document: Document,
        given: Document,
        path: Path,
        place: str,
        including: tuple[Path, ...],
    ) -> Component:
        """The component of a file with a `type`, with the parameters `given` by its includer."""
        description = document.pop("description", "")
        self.description = self.description or description
        try:
            component = self._create(document | given, place or path.stem, path, [], including)
        except ParameterError as error:
            if given.keys() & keys_in(error.problem)[:1] or place:
                raise  # it is the including file's mistake
            raise _with_line(error, path.stem, path, []) from None
        if isinstance(component, System) and description:
            return component.with_values({"description": description})
        return component

    def _system(
        self, document: Document, path: Path, place: str, including: tuple[Path, ...]
    ) -> System:
        settings = {key: value for key, value in document.items() if key not in STRUCTURE}
        for key in settings.keys() - System.model_fields.keys():
            valid = [
                "type",
                "base",
                "without",
                *STRUCTURE,
                *DEFINITIONS,
                VARIANTS,
                *System.model_fields,
            ]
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
            if not name or "." in name:
                raise ModelError(
                    f"{place_of_key(path, keys)}: {name!r} cannot name a component. Give a name "
                    "with no dot."
                )
            for key in table.keys() & {"connections", "closed"}:
                raise ModelError(
                    f"{place_of_key(path, [*keys, key])}: `{key}` stands under the table of "
                    f"{name}, and so belongs to it. Move it above the first table."
                )
            try:
                system.add(name, self._create(table, full, path, keys, including))
            except ParameterError as error:
                raise _with_line(error, full, path, keys) from None
        for first, second in document.get("connections", []):
            system.connect(first, second)
        for name, members in document.get("expose", {}).items():
            system.expose(name, *members)
        for port in document.get("closed", []):
            system.close(port)
        system._place_of = partial(place_of_names, path)
        return system

    def _create(
        self, table: Document, place: str, path: Path, keys: list[str], including: tuple[Path, ...]
    ) -> Component:
        """The component that a table describes by its `type` and parameters."""
        values = dict(table)
        if "type" not in values:
            raise ModelError(
                f'{place_of_key(path, keys)}: {place} has no type. Add one, as in type = "Wall".'
            )
        kind, folder = values.pop("type")
        if source := python_source(kind, folder):
            return from_python(*source, values)
        if kind.lower().endswith(".fmu"):
            from rensei.fmi import Fmu

            return Fmu(folder / kind, **values)
        if kind.lower().endswith(FMI_SUFFIXES):
            return load_imported(folder / kind).with_values(dotted(values))
        if found := component_class(kind):
            return instantiate(found, values)
        if kind.lower().endswith((".toml", *IMPORTED_SUFFIXES)) or kind in library():
            return self.from_file(locate(kind, folder), values, place, including)
        where = f"{place_of_key(path, [*keys, 'type'])}: for {place}, the library"
        error = unknown(where, "type", kind, [*component_classes(), *library()])
        raise ModelError(f'{error} A class of your own is named as "file.py:Class".')


def _defining_keys(document: Document) -> list[str]:
    """The keys that hold the file's own values, entries and variants.

    Beside a `type` they must be tables, and no parameters of it. A type that is no class gets its
    values and entries as changes.
    """
    keys = [key for key in (*DEFINITIONS, VARIANTS) if key in document]
    if not (keys and "type" in document):
        return keys
    source = python_source(*document["type"])
    kind = python_class(*source) if source else component_class(document["type"][0])
    taken = kind.model_fields if kind else DEFINITIONS
    return [key for key in keys if isinstance(document[key], dict) and key not in taken]


def _holding(component: Component, scope: Scope, path: Path) -> Component:
    """The component with the scope of its file. One that has its own gets the file's variants."""
    if (own := component._scope) is not None:
        scope = own.with_variants(scope.variants)
    elif isinstance(component, System):
        try:
            component._check_value_names(scope, component._components)
        except ParameterError as error:
            raise ModelError(f"{place_of_key(path, keys_in(error.problem))}: {error}") from None
    component = component.model_copy()  # a Python file's is shared by all who load it
    component._adopt(scope)
    return component


def _with_line(error: ParameterError, name: str, path: Path, keys: list[str]) -> ModelError:
    return ModelError(f"{place_of_key(path, [*keys, *keys_in(error.problem)])}: {error.at(name)}")


def _plain(values: Document) -> Document:
    """The values that set a component's own parameters, and not those of its members."""
    return {
        key: value
        for key, value in values.items()
        if not isinstance(value, dict) and "." not in key
    }
