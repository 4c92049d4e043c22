"""The contents of a TOML model file, with those of its base merged in. Nothing is evaluated."""

from pathlib import Path
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.files.library import locate
from rensei.files.lines import place_of_key, place_of_names
from rensei.text.toml import read_toml

MOST_INCLUDES = 32  # files deep

Document = dict[str, Any]


def read_document(path: Path, within: tuple[Path, ...]) -> Document:
    """`within` holds the files that include this one."""
    if path.resolve() in within or len(within) >= MOST_INCLUDES:
        chain = " includes ".join(item.name for item in (*within, path))
        raise ModelError(
            f"{chain}. Files must not include themselves, nor nest {MOST_INCLUDES} deep."
        )
    document = read_toml(path)
    _check_shape(document, path)
    for table in document, *document.get("components", {}).values():
        if "type" in table:
            table["type"] = table["type"], path.parent  # paths count from the file that has them
    if document.get("weather", "inputs") != "inputs":
        document["weather"] = str((path.parent / document["weather"].replace("\\", "/")).absolute())
    if "base" in document:
        base = locate(document.pop("base"), path.parent)
        inherited = read_document(base, (*within, path.resolve()))
        for name in document.pop("without", []):
            _remove(inherited, name, base)
        document = _merged(inherited, document)
    return document


def _check_shape(document: Document, path: Path) -> None:
    def require(keys: list[str], value: object, holds: bool, example: str) -> None:
        if not holds:
            place, name = place_of_key(path, keys), ".".join(keys)
            raise ModelError(f"{place}: `{name}` is {value!r:.80}. Write it as {example}.")

    def are_names(value: object) -> bool:
        return isinstance(value, list) and all(isinstance(item, str) for item in value)

    for key in "type", "base", "weather":
        value = document.get(key, "")
        require([key], value, isinstance(value, str), f'{key} = "name"')
    for key in "closed", "without":
        value = document.get(key, [])
        require([key], value, are_names(value), f'{key} = ["name", "name"]')

    pairs, example = document.get("connections", []), 'connections = [["wall.inside", "room.air"]]'
    require(["connections"], pairs, isinstance(pairs, list), example)
    for pair in pairs:
        if not (are_names(pair) and len(pair) == 2):
            named = pair and are_names(pair)
            place = place_of_names(path, *pair) if named else place_of_key(path, ["connections"])
            raise ModelError(
                f"{place}: `connections` holds {pair!r:.80}, which is not a pair of names. "
                f"Write it as {example}."
            )

    exposed, example = (
        document.get("expose", {}),
        'a table [expose] of lines like outside = ["wall.outside"]',
    )
    require(["expose"], exposed, isinstance(exposed, dict), example)
    for name, members in exposed.items():
        require(
            ["expose", name], members, are_names(members), f'a list, {name} = ["component.name"]'
        )

    components, example = (
        document.get("components", {}),
        'a table like [components.wall] with type = "Wall"',
    )
    require(["components"], components, isinstance(components, dict), example)
    for name, table in components.items():
        misplaced = name in ("connections", "closed")
        remedy = f"`{name}` above the first table" if misplaced else example
        require(["components", name], table, isinstance(table, dict), remedy)
        kind = table.get("type", "")
        require(["components", name, "type"], kind, isinstance(kind, str), 'type = "Wall"')


def _remove(document: Document, name: str, path: Path) -> None:
    """Take a component out, with all that mentions it."""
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
