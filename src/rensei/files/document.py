"""Read a model file into a dictionary, merged with its `base`. Nothing is evaluated."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.files.classes import component_class
from rensei.files.definitions import DEFINITIONS, defined_keys, merged_entry
from rensei.files.imported import FMI_SUFFIXES
from rensei.files.importers import IMPORTED_SUFFIXES, import_document
from rensei.files.library import locate
from rensei.files.lines import MAX_INCLUDES, place_of_key
from rensei.files.validation import check_value_types
from rensei.network.model.parameter_errors import item_name
from rensei.network.model.parameters import declarations
from rensei.text.toml import read_toml

Document = dict[str, Any]
# The types in which a `file` is a schedule's.
_WITH_SCHEDULES = "Schedule", "Use", "Building", "Window", "BoxRoom"


@dataclass
class Reading:
    """What else is learnt while a file and its bases are read."""

    notices: list[str] = field(default_factory=list)
    inherited: list[str] = field(default_factory=list)  # the keys of the bases' values and entries


def read_document(path: Path, including: tuple[Path, ...], reading: Reading) -> Document:
    """Read a file and its bases. `including` holds the files that include this one."""
    if path.resolve() in including or len(including) >= MAX_INCLUDES:
        chain = " includes ".join(item.name for item in (*including, path))
        raise ModelError(
            f"{chain}. Files must not include themselves, nor nest {MAX_INCLUDES} deep."
        )
    document = _content(path, reading)
    check_value_types(document, path)
    _locate_schedule_files([*map(document.get, ("schedules", "uses", "blinds"))], path.parent)
    for table in document, *document.get("components", {}).values():
        if table.get("type") in _WITH_SCHEDULES:
            _locate_schedule_files(table, path.parent)
        if "type" in table:
            table["type"] = table["type"], path.parent  # paths count from the file that has them
    for key in "weather", "design_days":
        if document.get(key, "inputs") != "inputs":
            document[key] = str((path.parent / document[key].replace("\\", "/")).absolute())
    if "base" in document:
        base = _base(document.pop("base"), path)
        inherited = read_document(base, (*including, path.resolve()), reading)
        reading.inherited += defined_keys(inherited)
        for name in document.pop("without", []):
            _remove(inherited, name, base)
        _drop_replaced_values(inherited, document.get("connections", []))
        document = _merged(inherited, document)
    return document


def _content(path: Path, reading: Reading) -> Document:
    if path.suffix.lower() not in IMPORTED_SUFFIXES:
        return read_toml(path)
    imported = import_document(path)
    reading.notices += filter(None, [imported.notice()])
    return {key: value for key, value in imported.document.items() if key != "format"}


def _locate_schedule_files(item: object, folder: Path) -> None:
    """Make each `file` count from the folder of the model file that names it."""
    if isinstance(item, dict):
        if isinstance(item.get("file"), str):
            item["file"] = str((folder / item["file"].replace("\\", "/")).absolute())
        item = list(item.values())
    for member in item if isinstance(item, list) else ():
        if isinstance(member, dict) or (isinstance(member, list) and _has_tables(member)):
            _locate_schedule_files(member, folder)


def _has_tables(items: list[Any]) -> bool:
    return bool(items) and isinstance(items[0], dict)


def _base(name: str, path: Path) -> Path:
    if name.lower().endswith((*FMI_SUFFIXES, ".py")) or ".py:" in name:
        raise ModelError(
            f"{place_of_key(path, ['base'])}: `base` is {name!r}, but must be a TOML file or a "
            "library model. Make that a component, by naming it as a `type`."
        )
    return locate(name, path.parent)


def _remove(document: Document, name: str, path: Path) -> None:
    """Remove a component, with its connections and its closed and exposed terminals."""
    if name not in document.get("components", {}):
        raise unknown(str(path), "component", name, document.get("components", {}))

    def kept(addresses: list[str]) -> list[str]:
        return [address for address in addresses if address.partition(".")[0] != name]

    del document["components"][name]
    document["connections"] = [
        pair for pair in document.get("connections", []) if kept(pair) == pair
    ]
    document["closed"] = kept(document.get("closed", []))
    exposed = document.get("expose", {})
    document["expose"] = {key: kept(members) for key, members in exposed.items() if kept(members)}


def _drop_replaced_values(base: Document, connections: list[list[str]]) -> None:
    """A file that connects a signal means to replace its base's value for it."""
    for address in (address for pair in connections for address in pair):
        component, _, name = address.partition(".")
        table = base.get("components", {}).get(component, {})
        if isinstance(table.get(name), int | float | str) and _is_signal(table, name):
            del table[name]


def _is_signal(table: Document, name: str) -> bool:
    """Whether a component's field is a signal. An output may have the name of a parameter."""
    kind = component_class(table["type"][0]) if "type" in table else None
    declaration = declarations(kind).get(name) if kind else None
    return declaration is not None and declaration.signal


def _merged(base: Document, changes: Document, keys: tuple[str, ...] = ()) -> Document:
    """Tables merge key by key, and connections add up. Any other value replaces the base's.

    `keys` lead to these tables. A table that names an item of one of the base's lists changes it.
    """
    merged = dict(base)
    for key, value in changes.items():
        old, inner = base.get(key), (*keys, key)
        if len(keys) == 1 and keys[0] in DEFINITIONS and key in base:
            old, value = merged_entry(keys[0], old, value)
        if isinstance(value, dict) and isinstance(old, dict):
            value = _merged(old, value, inner)
        elif not keys and key in ("connections", "closed"):
            value = base.get(key, []) + value
        elif isinstance(value, dict) and (item := _item(merged, key, keys)):
            name, index = item
            merged[name] = list(merged[name])
            merged[name][index] = _merged(merged[name][index], value, inner)
            continue
        merged[key] = value
    return merged


def _item(table: Document, key: str, keys: tuple[str, ...]) -> tuple[str, int] | None:
    """The list and the index of the table that `key` means: "layer_2", or the table's `name`.

    The items of a component's own lists are changed once it is made, with `with_values`.
    """
    if key in table or not keys or (keys[0] == "components" and len(keys) < 3):
        return None
    for name, items in table.items():
        for index, item in enumerate(items) if isinstance(items, list) else ():
            if isinstance(item, dict) and key in (item.get("name"), item_name(name, index)):
                return name, index
    return None
