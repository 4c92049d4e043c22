"""Apply the values in a model file's table to a component."""

from rensei.files.document import Document
from rensei.network.model.component import Component
from rensei.text.toml import dotted


def instantiate(kind: type[Component], values: Document) -> Component:
    """Make a component from its own parameters, then apply keys such as `layer_2.thickness`."""
    nested = {
        key: value
        for key, value in values.items()
        if key not in kind.model_fields and (isinstance(value, dict) or "." in key)
    }
    component = kind(**{key: value for key, value in values.items() if key not in nested})
    return with_table(component, nested)


def with_table(component: Component, values: Document) -> Component:
    """The component with a table's values applied.

    A nested table changes members by name, unless the parameter is itself a table, as `probes` is.
    """
    holding = {field for field, _, _ in component._fields_and_groups()}
    tables = {
        key: value
        for key, value in values.items()
        if isinstance(getattr(component, key, 0), dict) and key not in holding
    }
    changes = dotted({key: value for key, value in values.items() if key not in tables}) | tables
    return component.with_values(changes) if changes else component
