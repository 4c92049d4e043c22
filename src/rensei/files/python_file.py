"""Models and components that are written in a Python file. Loading one runs that file."""

import hashlib
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from rensei.errors import ModelError, unknown
from rensei.network.slips import explained


def python_object(path: Path, name: str) -> object:
    """What `name` is in the file."""
    module = _module(path)
    if not hasattr(module, name):
        own = [key for key in vars(module) if not key.startswith("_")]
        raise unknown(str(path), "name", name, own)
    return getattr(module, name)


def _module(path: Path) -> ModuleType:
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
