"""Give a component the values of a model file's table."""

from rensei.files.document import Document
from rensei.network.model.component import Component
from rensei.text.toml import dotted


def instantiate(kind: type[Component], values: Document) -> Component:
    """A table such as `layer_2.thickness = 0.1` changes a member of what the rest describes."""
    nested = {
        key: value
        for key, value in values.items()
        if key not in kind.model_fields and (isinstance(value, dict) or "." in key)
    }
    component = kind(**{key: value for key, value in values.items() if key not in nested})
    return with_table(component, nested)


def with_table(component: Component, values: Document) -> Component:
    """A table changes members by name, unless the parameter is itself a table, such as `probes`."""
    tables = {
        key: value for key, value in values.items() if isinstance(getattr(component, key, 0), dict)
    }
    changes = dotted({key: value for key, value in values.items() if key not in tables}) | tables
    return component.with_values(changes) if changes else component
