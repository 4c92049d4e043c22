"""Pickle external blocks, together with the user's own code, to run in another process."""

import io
import re
import sys
import sysconfig
from pathlib import Path
from site import getsitepackages, getusersitepackages
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from rensei.errors import ModelError
from rensei.network.model.parameters import Parameters
from rensei.simulation.checkpoint.released_names import Unpickler
from rensei.simulation.external.io_map import IOMap

# Class attributes that pydantic can rebuild. They are left out, because they hold memory addresses
# that differ from one export to the next.
_DERIVED = {
    "__pydantic_core_schema__",
    "__pydantic_parent_namespace__",
    "__pydantic_serializer__",
    "__pydantic_validator__",
    "__signature__",
}


def dump_io_map(io_map: IOMap) -> bytes:
    """The pickle for an FMU. If a callback cannot be pickled, the error names its component."""
    for callback in io_map.callbacks:
        try:
            dumps(callback)
        except Exception as error:
            raise ModelError(
                f"{callback.owner}: its Python cannot be put in an FMU ({type(error).__name__}: "
                f"{error}). Open files, locks and sessions inside its function, on first use."
            ) from error
    return dumps(io_map)


def loads(content: bytes) -> Any:
    """Load what `dumps` made, in this or an earlier version. That runs the pickled code."""
    unpickler = Unpickler(io.BytesIO(content))
    value = unpickler.load()
    for kind in unpickler.load():
        kind.model_rebuild(force=True)
    return value


def dumps(value: object) -> bytes:
    """A pickle that holds the code of modules that are not installed, and only names the others."""
    file = io.BytesIO()
    pickler = _Pickler(file)
    try:
        pickler.dump(value)
        pickler.dump(pickler.unbuilt)
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []
        self.unbuilt: list[type[Parameters]] = []
        folders = *getsitepackages(), getusersitepackages(), sysconfig.get_path("stdlib")
        self._installed = [Path(folder).resolve() for folder in folders]
        self._installed.append(Path(__file__).resolve().parents[2])  # Rensei itself

    def reducer_override(self, value: Any) -> Any:
        """Pickle the user's code by value, and omit whatever would differ between exports."""
        if isinstance(value, ModuleType):
            self._pickle_by_value(value)
        elif isinstance(value, type | FunctionType) and value.__module__ in sys.modules:
            self._pickle_by_value(sys.modules[value.__module__])
        elif isinstance(value, Parameters):
            given = _SortedSet(value.model_fields_set)
            state = value.__getstate__() | {"__pydantic_fields_set__": given}
            return object.__new__, (type(value),), state
        reduced = super().reducer_override(value)
        if not isinstance(value, type) or reduced is NotImplemented or len(reduced) < 3:
            return reduced
        create, arguments, (attributes, slots), *rest = reduced
        if issubclass(value, Parameters):
            self.unbuilt.append(value)
            attributes = {name: item for name, item in attributes.items() if name not in _DERIVED}
            attributes["__class_vars__"] = _SortedSet(value.__class_vars__)
        # Drop cloudpickle's random id of the class, by which two FMUs would come to share it.
        arguments = tuple(None if _is_tag(item) else item for item in arguments)
        return create, arguments, (attributes, slots), *rest

    def _pickle_by_value(self, module: ModuleType) -> None:
        """Have a module's code put into the pickle, unless the module is installed."""
        if module.__name__ in cloudpickle.cloudpickle.list_registry_pickle_by_value():
            return
        specification = getattr(module, "__spec__", None)
        if specification and str(specification.origin).endswith(".py"):
            path = Path(specification.origin).resolve()
            if not any(path.is_relative_to(folder) for folder in self._installed):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)


class _SortedSet(set[str]):
    def __reduce__(self) -> tuple[Any, ...]:
        return set, (sorted(self),)


def _is_tag(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch("[0-9a-f]{32}", value))
