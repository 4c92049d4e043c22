"""A JSON Schema of model files, with which editors complete and check them."""

import math
from typing import Any, Literal, get_args, get_origin

from rensei.components.data import NOTES
from rensei.files.classes import component_classes
from rensei.files.definitions import ENTRY_CLASSES, VARIANTS, entry_class
from rensei.files.library import library
from rensei.network.model.parameters import Parameters, declarations
from rensei.network.model.system import System
from rensei.network.model.values.scope import VALUES, ModelValue
from rensei.text.toml import FORMAT

Schema = dict[str, Any]
_PATHS = r"\.(toml|fmu|ssp|ssd|idf|epJSON|epjson|xml|gbxml|py:.+)$"
_NAMES: Schema = {"type": "array", "items": {"type": "string"}}


def model_schema() -> Schema:
    """For the components that are installed now."""
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Rensei model file",
        "if": {"anyOf": [{"required": [VALUES]}, {"required": ["base"]}]},
        "then": _model({"type": "string"}),
        # With no values to name, a single word is no formula.
        "else": _model({"type": "string", "not": {"pattern": r"^(?!pi$|time$)[A-Za-z_]*$"}}),
    }


def _model(formula: Schema) -> Schema:
    """A file in which a `formula` may stand for any number."""
    classes = component_classes()
    kind = {
        "description": "A component class, a library model, or a TOML, FMU or Python file",
        "type": "string",
        "anyOf": [{"enum": [*classes, *library()]}, {"pattern": _PATHS}],
    }
    head = {
        "format": {"const": FORMAT, "description": "The version of this file's format"},
        "description": {"type": "string"},
        "base": {"type": "string", "description": "The model that this file changes"},
    } | _definitions(formula)

    def by_type(others: Schema) -> list[Schema]:
        return [
            {
                "if": {"properties": {"type": {"const": name}}, "required": ["type"]},
                "then": _table(
                    others | _fields(item, formula), (item.__doc__ or "").partition("\n")[0]
                ),
            }
            for name, item in classes.items()
        ]

    component = {"type": "object", "properties": {"type": kind}, "allOf": by_type({"type": kind})}
    structure = {
        "components": {"type": "object", "additionalProperties": component},
        "connections": {
            "description": "Pairs of ports, or of an output and an input, as component.name",
            "type": "array",
            "items": _NAMES | {"minItems": 2, "maxItems": 2},
        },
        "expose": {"type": "object", "additionalProperties": _NAMES},
        "closed": _NAMES | {"description": "Ports that are left unconnected on purpose"},
        "without": _NAMES | {"description": "Components of the base to leave out"},
    }
    system = {
        "properties": _fields(System, formula) | head | structure,
        "additionalProperties": False,
    }
    return {
        "type": "object",
        "required": ["format"],
        "properties": {key: head[key] for key in head if key != VALUES} | {"type": kind},
        "if": {"anyOf": [{"required": ["type"]}, {"required": ["base"]}]},
        "then": {
            "properties": structure,
            "allOf": by_type(dict.fromkeys(head, True) | {"type": kind}),
        },
        "else": system,
    }


def _definitions(formula: Schema) -> Schema:
    """The tables of values, named entries and variants."""

    def table_of(description: str, member: Schema) -> Schema:
        return {"description": description, "type": "object", "additionalProperties": member}

    value = {"properties": _fields(ModelValue, formula), "additionalProperties": False}
    tables = {
        VALUES: table_of(
            "The model's own parameters", value | {"type": ["number", "string", "object"]}
        ),
        VARIANTS: table_of("Named sets of changes, for --variant", {"type": "object"}),
    }
    for kind in ENTRY_CLASSES:
        fields = dict.fromkeys(NOTES, True) | _fields(cls := entry_class(kind), formula)
        entry = _table(fields, (cls.__doc__ or "").partition("\n")[0])
        tables[kind] = table_of(f"The file's own {kind}, by name", entry)
    return tables


def _table(properties: Schema, description: str) -> Schema:
    """An unknown key is allowed only as a table, which changes a member such as `layer_2`."""
    others = {"type": "object"}
    return {"description": description, "properties": properties, "additionalProperties": others}


def _fields(kind: type[Parameters], formula: Schema) -> Schema:
    fields: Schema = {}
    for name, field in kind.model_fields.items():
        entry: Schema = fields.setdefault(name, {})
        if isinstance(field.default, bool | int | float | str):
            entry["default"] = field.default
        if declaration := declarations(kind).get(name):
            quantity = declaration.quantity
            entry["description"] = f"{quantity.description} [{quantity.unit}]".strip()
            if field.annotation in (int, float, int | None, float | None):  # and no schedule
                whole = field.annotation in (int, int | None)
                entry["anyOf"] = [{"type": "integer" if whole else "number"}, formula]
            if quantity.minimum > -math.inf:
                entry["exclusiveMinimum" if quantity.strict else "minimum"] = quantity.minimum
            if quantity.maximum < math.inf:
                entry["maximum"] = quantity.maximum
        elif get_origin(field.annotation) is Literal:
            entry["enum"] = list(get_args(field.annotation))
        elif field.annotation is bool:
            entry["type"] = "boolean"
    return fields
