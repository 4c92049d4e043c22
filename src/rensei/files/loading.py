"""`load`: turn a model's name or path into a system."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.files.classes import component_class
from rensei.files.imported import FMI_SUFFIXES, load_imported
from rensei.files.library import locate
from rensei.files.python_file import from_python, python_source
from rensei.files.stored_fit import fitted_changes
from rensei.files.toml_model import Loader
from rensei.network.model.component import Component
from rensei.network.model.parameters import ParameterError
from rensei.network.model.system import System, as_system
from rensei.network.model.values.references import within


def load(
    model: str | Path, values: Mapping[str, Any] | None = None, *, variant: str | None = None
) -> System:
    """The model with a library name, in a TOML, FMU or SSP file, or in Python as "file.py:name".

    An IDF, epJSON or gbXML file is imported. `variant` names one of the file's sets of changes,
    or the .json file of a fit. `values` changes parameters by their dotted names after that. Naming
    a Python file, an FMU or an SSP runs its code.
    """
    if isinstance(model, Component):
        raise ModelError("The model is loaded already. Change it with model.with_values(values).")
    if not isinstance(values, Mapping | None):
        raise ModelError(
            f"The values are {values!r}. Give them by name, as in {{'wall.area': 12}}."
        )
    try:
        with within(alone=True):  # a Python file that loads a model may be part of another
            system = _system(str(model))
            changes = variant_changes(system, variant, str(model)) | dict(values or {})
            return system.with_values(changes) if changes else system
    except ParameterError as error:
        is_variants = variant is not None and not values
        raise ModelError(
            f"In the variant {variant}: {error}" if is_variants else str(error)
        ) from None


def _system(text: str) -> System:
    if source := python_source(text, Path()):
        component = from_python(*source, {})
        return as_system(component, None if source[1] == type(component).__name__ else source[1])
    if text.lower().endswith(FMI_SUFFIXES):
        return load_imported(Path(text))
    if kind := component_class(text):
        return as_system(kind())
    path = locate(text, Path())
    component = (loader := Loader()).from_file(path, {}, "", ())
    system = as_system(component, path.stem.replace("-", "_").replace(".", "_"))
    if system is not component and loader.description:
        return system.with_values({"description": loader.description})
    return system


def variant_changes(system: System, name: str | None, model: str) -> dict[str, Any]:
    if name is None:
        return {}
    variants = system.variant_values()
    if isinstance(name, str) and name not in variants and name.lower().endswith(".json"):
        return fitted_changes(name)
    if not isinstance(name, str) or name not in variants:
        raise unknown(model, "variant", name, variants)
    return variants[name]
