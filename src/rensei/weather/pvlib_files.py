"""Reach pvlib's files without importing the package, which brings in pandas and much of scipy."""

from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType


def pvlib_folder() -> Path:
    specification = find_spec("pvlib")
    assert specification and specification.origin
    return Path(specification.origin).parent


@cache
def spa() -> ModuleType:
    """`pvlib.spa`, NREL's algorithm for the sun's position, which needs only numpy."""
    specification = spec_from_file_location("pvlib.spa", pvlib_folder() / "spa.py")
    assert specification and specification.loader
    specification.loader.exec_module(module := module_from_spec(specification))
    return module
