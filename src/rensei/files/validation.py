"""Check that each key of a model file holds a value of the right type."""

from pathlib import Path
from typing import Any

from rensei.errors import ModelError
from rensei.files.lines import place_of_key, place_of_names


def check_value_types(document: dict[str, Any], path: Path) -> None:
    if "without" in document and "base" not in document:
        raise ModelError(
            f"{place_of_key(path, ['without'])}: `without` leaves out components of a `base`, but "
            "the file has none. Name one, or remove the line."
        )

    def require(keys: list[str], value: object, holds: bool, example: str) -> None:
        if not holds:
            place, name = place_of_key(path, keys), ".".join(keys)
            raise ModelError(f"{place}: `{name}` is {value!r:.80}. Write it as {example}.")

    def are_names(value: object) -> bool:
        return isinstance(value, list) and all(isinstance(item, str) for item in value)

    for key in "type", "base", "weather", "design_days":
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
