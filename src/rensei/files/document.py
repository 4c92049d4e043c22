"""Read a TOML model file into a dictionary, merged with its `base`. Nothing is evaluated."""

from pathlib import Path
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.files.classes import component_class
from rensei.files.imported import FMI_SUFFIXES
from rensei.files.library import locate
from rensei.files.lines import MAX_INCLUDES, place_of_key
from rensei.files.validation import check_value_types
from rensei.network.model.parameters import declarations
from rensei.text.toml import read_toml

Document = dict[str, Any]


def read_document(path: Path, including: tuple[Path, ...]) -> Document:
    """Read a file and its bases. `including` holds the files that include this one."""
    if path.resolve() in including or len(including) >= MAX_INCLUDES:
        chain = " includes ".join(item.name for item in (*including, path))
        raise ModelError(
            f"{chain}. Files must not include themselves, nor nest {MAX_INCLUDES} deep."
        )
    document = read_toml(path)
    check_value_types(document, path)
    for table in document, *document.get("components", {}).values():
        if "type" in table:
            table["type"] = table["type"], path.parent  # paths count from the file that has them
    if document.get("weather", "inputs") != "inputs":
        document["weather"] = str((path.parent / document["weather"].replace("\\", "/")).absolute())
    if "base" in document:
        base = _base(document.pop("base"), path)
        inherited = read_document(base, (*including, path.resolve()))
        for name in document.pop("without", []):
            _remove(inherited, name, base)
        _drop_replaced_values(inherited, document.get("connections", []))
        document = _merged(inherited, document)
    return document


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
        if isinstance(table.get(name), int | float) and _is_signal(table, name):
            del table[name]


def _is_signal(table: Document, name: str) -> bool:
    """Whether a component's field is a signal. An output may have the name of a parameter."""
    kind = component_class(table["type"][0]) if "type" in table else None
    declaration = declarations(kind).get(name) if kind else None
    return declaration is not None and declaration.signal


def _merged(base: Document, changes: Document, *, top: bool = True) -> Document:
    """Tables merge key by key, and connections add up. Any other value replaces the base's."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            value = _merged(base[key], value, top=False)
        elif top and key in ("connections", "closed"):
            value = base.get(key, []) + value
        merged[key] = value
    return merged
