"""What a model file defines for its components: values, named entries, and variants."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from rensei.components.data import NOTES, EntryWithForms
from rensei.errors import ModelError
from rensei.files.lines import keys_in, place_of_formula, place_of_key
from rensei.network.model.parameters import ParameterError, Parameters
from rensei.network.model.values.references import within
from rensei.network.model.values.scope import VALUES, Scope, key_of
from rensei.text.toml import dotted

# Each kind of entry, with the class that validates one, and the key that a bare value stands for.
ENTRY_CLASSES = {
    "materials": ("rensei.components.envelope.layers:MaterialEntry", None),
    "constructions": ("rensei.components.envelope.layers:ConstructionEntry", "layers"),
    "glazings": ("rensei.components.envelope.glazing:GlazingEntry", "panes"),
    "blinds": ("rensei.components.envelope.fenestration.blinds:Blind", "like"),
    "schedules": ("rensei.components.control.schedule:Schedule", "values"),
    "uses": ("rensei.components.uses.use:Use", "like"),
}
DEFINITIONS = (VALUES, *ENTRY_CLASSES)
VARIANTS = "variants"


def entry_class(kind: str) -> type[Parameters]:
    found: type[Parameters] = resolve_name(ENTRY_CLASSES[kind][0])
    return found


def make_scope(tables: Mapping[str, Any], inherited: Iterable[str], path: Path) -> Scope:
    """The scope of a file, from its tables of definitions and variants.

    The entries that it `inherited` from a base, or that a variant may need, can go unused.
    """
    _check_tables(tables, path)
    scope = Scope({kind: partial(_entry, kind) for kind in ENTRY_CLASSES})
    scope.place_of = partial(place_of_formula, path)
    scope.variants = {name: dotted(table) for name, table in tables.get(VARIANTS, {}).items()}
    words = {word for table in scope.variants.values() for word in _words([*table.values()])}
    in_variants = (key for key in defined_keys(tables) if key.rpartition(".")[2] in words)
    scope.spare = dict.fromkeys([*inherited, *in_variants])
    try:
        with within(alone=True):
            return scope.define({kind: tables[kind] for kind in DEFINITIONS if kind in tables})
    except ParameterError as error:
        keys = keys_in(error.problem)
        place = place_of_key(path, keys if keys[0] in DEFINITIONS else [VALUES, *keys])
        raise ModelError(f"{place}: {error}") from None


def defined_keys(document: Mapping[str, Any]) -> list[str]:
    """The keys that a document's values and entries have in its scope."""
    tables = {kind: document.get(kind) for kind in DEFINITIONS}
    return [
        key_of(kind, name)
        for kind, table in tables.items()
        if isinstance(table, dict)
        for name in table
    ]


def merged_entry(kind: str, old: Any, new: Any) -> tuple[Any, Any]:
    """A base's entry and the change to it, as the tables to merge.

    A construction keeps its finishes when its layers or its U-value are replaced, and a value keeps
    its unit. A schedule or a use that is not given as a table replaces the whole of the old one.
    """
    if kind == VALUES:
        return _as_table(kind, old), _as_table(kind, new)
    if not issubclass(cls := entry_class(kind), EntryWithForms):
        return _as_table(kind, old), new
    old, new = _as_table(kind, old), _as_table(kind, new)
    if isinstance(old, dict) and isinstance(new, dict):
        old = {key: value for key, value in old.items() if key not in cls.replaced_by(new)}
    return old, new


def _as_table(kind: str, written: Any) -> Any:
    key = "value" if kind == VALUES else ENTRY_CLASSES[kind][1]
    return written if isinstance(written, Mapping) or key is None else {key: written}


def _entry(kind: str, written: Any) -> Parameters:
    if not isinstance(table := _as_table(kind, written), Mapping):
        raise ParameterError("", f" is {written!r:.80}. Give a table of its properties.")
    return entry_class(kind)(**{key: value for key, value in table.items() if key not in NOTES})


def _words(item: object) -> set[str]:
    """The texts in a value, and the names in those that are formulas."""
    if isinstance(item, str):
        return {item, *re.findall(r"\w+", item)}
    members = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    return {word for member in members for word in _words(member)}


def _check_tables(tables: Mapping[str, Any], path: Path) -> None:
    def refuse(keys: list[str], value: object, remedy: str) -> ModelError:
        place = place_of_key(path, keys)
        return ModelError(f"{place}: `{'.'.join(keys)}` is {value!r:.80}. {remedy}.")

    for kind, table in tables.items():
        if not isinstance(table, dict):
            raise refuse([kind], table, f"Write it as a table [{kind}] of lines like name = ...")
        for key in table.keys() & {"connections", "closed"}:
            raise refuse([kind, key], table[key], f"Move `{key}` above the first table")
    for name, changes in tables.get(VARIANTS, {}).items():
        if not isinstance(changes, dict):
            raise refuse([VARIANTS, name], changes, f"Write it as {name} = {{ wall.area = 12 }}")
