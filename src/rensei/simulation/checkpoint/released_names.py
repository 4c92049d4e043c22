"""Load pickles that name Rensei's private classes and modules as an earlier version had them.

A pythonfmu FMU holds a pickle, in which each class or function is named with its module. One that
has only moved within its subpackage is found by its name. One that was renamed needs an entry in
released_names.toml, and so does a renamed attribute or a module that left its subpackage.
tests/surface/test_released_fmus.py loads pickles of the release, and fails if an entry that they
need is missing.
"""

import pickle
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from itertools import chain
from pathlib import Path
from pkgutil import walk_packages
from types import ModuleType
from typing import Any

from rensei.simulation.checkpoint.object_fields import is_ours

_RENAMED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


class Unpickler(pickle.Unpickler):
    def load(self) -> Any:
        """Load an object, and then rename the old attributes of Rensei's objects within it."""
        value = super().load()
        for item in filter(is_ours, self.memo.copy().values()):
            for old, new in _RENAMED["attributes"].get(type(item).__name__, {}).items():
                for fields in vars(item), getattr(item, "__pydantic_private__", None) or {}:
                    if old in fields:
                        fields[new] = fields.pop(old)
        return value

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("cloudpickle") and name == "subimport":
            return _nearest_module
        if not module.startswith("rensei."):
            return super().find_class(module, name)
        old = module.removeprefix("rensei.")
        name = _RENAMED["names"].get(f"{old}.{name}", name)
        for candidate in _candidates(f"rensei.{_RENAMED['modules'].get(old, old)}"):
            with suppress(AttributeError, ImportError):
                found = super().find_class(candidate, name)
                if found.__module__.startswith("rensei."):  # and not a module, or a library's name
                    return found
        raise pickle.UnpicklingError(f"this version of Rensei has no {module}.{name}")


def _candidates(module: str) -> Iterator[str]:
    """Where to look for a name: its own module, then ever larger packages around that.

    The search stays within one subpackage of Rensei, and imports no more modules than it must.
    """
    yield module
    while module.count(".") > 1:
        package = _nearest_module(module := module.rpartition(".")[0])
        inner = walk_packages(getattr(package, "__path__", []), f"{package.__name__}.")
        yield from chain([package.__name__], (item.name for item in inner))


def _nearest_module(name: str) -> ModuleType:
    """The module, or the nearest package above it if it was Rensei's and is gone.

    cloudpickle records every submodule that a function might use, judging by the names in its code.
    """
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("rensei."):
            raise
        return _nearest_module(name.rpartition(".")[0])
