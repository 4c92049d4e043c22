"""Look up component classes by name, in Rensei and in installed plug-ins."""

from rensei import components
from rensei.errors import ModelError
from rensei.files.library import library, plug_ins
from rensei.network.model.component import Component
from rensei.text.reads import note_other_source


def component_class(name: str) -> type[Component] | None:
    """The package's own class of that name, or else another package's."""
    if name in components.__all__:
        own = getattr(components, name)
        return own if issubclass(own, Component) else None
    if name.lower().endswith(".toml") or name in library() or name not in (points := plug_ins()):
        return None
    note_other_source()
    point = points[name]
    try:
        kind = point.load()
    except Exception as error:
        raise ModelError(
            f"The component {name} ({point.value}) cannot be loaded: {type(error).__name__}: "
            f"{error}. Install its package again."
        ) from error
    if not (isinstance(kind, type) and issubclass(kind, Component)):
        raise ModelError(f"The entry point {name} ({point.value}) is no subclass of Component.")
    return kind


def component_classes() -> dict[str, type[Component]]:
    """Every class that a model file can name as a `type`."""
    classes = {name: component_class(name) for name in (*components.__all__, *plug_ins())}
    return {name: kind for name, kind in classes.items() if kind}
