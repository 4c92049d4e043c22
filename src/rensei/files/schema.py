"""A JSON Schema of model files, with which editors complete and check them."""

import math
from typing import Any, Literal, get_args, get_origin

from rensei.files.classes import component_classes
from rensei.files.library import library
from rensei.network.model.parameters import Parameters, declarations
from rensei.network.model.system import System
from rensei.text.toml import FORMAT

Schema = dict[str, Any]
_NAMES: Schema = {"type": "array", "items": {"type": "string"}}


def model_schema() -> Schema:
    """For the components that are installed now."""
    classes = component_classes()
    kind = {
        "description": "A component class, a library model, or a TOML, FMU or Python file",
        "type": "string",
        "anyOf": [{"enum": [*classes, *library()]}, {"pattern": r"\.(toml|fmu|ssp|ssd|py:.+)$"}],
    }
    head = {
        "format": {"const": FORMAT, "description": "The version of this file's format"},
        "description": {"type": "string"},
        "base": {"type": "string", "description": "The model that this file changes"},
    }

    def by_type(others: Schema) -> list[Schema]:
        return [
            {
                "if": {"properties": {"type": {"const": name}}, "required": ["type"]},
                "then": _table(_fields(item) | others, (item.__doc__ or "").partition("\n")[0]),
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
    system = {"properties": _fields(System) | head | structure, "additionalProperties": False}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Rensei model file",
        "type": "object",
        "required": ["format"],
        "properties": head | {"type": kind},
        "if": {"anyOf": [{"required": ["type"]}, {"required": ["base"]}]},
        "then": {"properties": structure, "allOf": by_type(head | {"type": kind})},
        "else": system,
    }


def _table(properties: Schema, description: str) -> Schema:
    """An unknown key is allowed only as a table, which changes a member such as `layer_2`."""
    others = {"type": "object"}
    return {"description": description, "properties": properties, "additionalProperties": others}


def _fields(kind: type[Parameters]) -> Schema:
    fields: Schema = {}
    for name, field in kind.model_fields.items():
        entry: Schema = fields.setdefault(name, {})
        if isinstance(field.default, bool | int | float | str):
            entry["default"] = field.default
        if declaration := declarations(kind).get(name):
            quantity = declaration.quantity
            entry["description"] = f"{quantity.description} [{quantity.unit}]".strip()
            entry["type"] = "integer" if field.annotation is int else "number"
            if quantity.minimum > -math.inf:
                entry["exclusiveMinimum" if quantity.strict else "minimum"] = quantity.minimum
            if quantity.maximum < math.inf:
                entry["maximum"] = quantity.maximum
        elif get_origin(field.annotation) is Literal:
            entry["enum"] = list(get_args(field.annotation))
        elif field.annotation is bool:
            entry["type"] = "boolean"
    return fields
