"""`load`: turn a model's name or path into a system."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rensei.errors import ModelError
from rensei.files.classes import component_class
from rensei.files.imported import FMI_SUFFIXES, load_imported
from rensei.files.library import locate
from rensei.files.python_file import from_python, python_source
from rensei.files.toml_model import Loader
from rensei.network.model.component import Component
from rensei.network.model.parameters import ParameterError
from rensei.network.model.system import System, as_system


def load(model: str | Path, values: Mapping[str, Any] | None = None) -> System:
    """The model with a library name, in a TOML, FMU or SSP file, or in Python as "file.py:name".

    `values` changes parameters by their dotted names. Naming a Python file, an FMU or an SSP runs
    its code.
    """
    if isinstance(model, Component):
        raise ModelError("The model is loaded already. Change it with model.with_values(values).")
    if not isinstance(values, Mapping | None):
        raise ModelError(
            f"The values are {values!r}. Give them by name, as in {{'wall.area': 12}}."
        )
    text, name = str(model), None
    try:
        if source := python_source(text, Path()):
            component = from_python(*source, {})
            name = None if source[1] == type(component).__name__ else source[1]
        elif text.lower().endswith(FMI_SUFFIXES):
            component = load_imported(Path(text))
        elif kind := component_class(text):
            component = kind()
        else:
            path = locate(text, Path())
            component = (loader := Loader()).from_file(path, {}, "", ())
            name = path.stem.replace("-", "_").replace(".", "_")
            if not isinstance(component, System) and loader.description:
                values = {"description": loader.description, **(values or {})}
        system = as_system(component, name)
        return system.with_values(values) if values else system
    except ParameterError as error:
        raise ModelError(str(error)) from None
