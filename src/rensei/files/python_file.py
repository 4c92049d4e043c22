"""Models and components that are written in a Python file. Loading one runs that file."""

import hashlib
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from rensei.errors import ModelError, unknown
from rensei.files.document import Document
from rensei.files.values import with_table
from rensei.network.diagnostics.error_hints import explained
from rensei.network.model.component import Component
from rensei.network.model.parameters import ParameterError
from rensei.network.model.values.references import within
from rensei.text.reads import note_other_source


def _named(path: Path, name: str) -> object:
    """What `name` is in the file."""
    module = _module(path)
    if not hasattr(module, name):
        own = [key for key in vars(module) if not key.startswith("_")]
        raise unknown(str(path), "name", name, own)
    return getattr(module, name)


def _module(path: Path) -> ModuleType:
    note_other_source()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    digest = hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:12]
    name = f"rensei_model_{digest}"
    if name in sys.modules:
        return sys.modules[name]
    specification = spec_from_file_location(name, path)
    assert specification
    module = sys.modules[name] = module_from_spec(specification)
    sys.path.append(folder := str(path.resolve().parent))  # so that it can import its neighbours
    try:
        with within(alone=True):  # the module is kept, so it must not see one model's entries
            exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        raise ModelError(explained(error, path)) from error
    except SystemExit:
        del sys.modules[name]
        raise ModelError(
            f'{path} exits while it is loaded. Put its script under if __name__ == "__main__".'
        ) from None
    finally:
        sys.path.remove(folder)
    return module


def python_source(text: str, folder: Path) -> tuple[Path, str] | None:
    """The file and the name in "file.py:name"; None for any other text."""
    file, _, name = text.replace("\\", "/").rpartition(":")
    if text.endswith(".py"):
        raise ModelError(
            f"Say which class, function or system in {text} is meant, as in {text}:Name."
        )
    return (folder / file, name) if file.endswith(".py") else None


def python_class(path: Path, name: str) -> type[Component] | None:
    """The component class called `name` in the file, if that is one."""
    found = _named(path, name)
    return found if isinstance(found, type) and issubclass(found, Component) else None


def from_python(path: Path, name: str, values: Document) -> Component:
    """The component called `name` in the file, or the one that calling `name` returns."""
    found = _named(path, name)
    if isinstance(found, Component):
        return with_table(found, values)
    try:
        made = found(**values) if callable(found) else found
    except ParameterError:
        raise
    except Exception as error:
        raise ModelError(explained(error, path)) from error
    if not isinstance(made, Component):
        raise ModelError(
            f"{path}:{name} gives {type(made).__name__}. Name a component, a system, a "
            "component class, or a function that returns one."
        )
    return made
