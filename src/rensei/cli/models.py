"""Load the model that a command's arguments name, and apply their parameter values."""

import tomllib
from pathlib import Path
from typing import Any

from rensei.errors import ModelError
from rensei.files import load
from rensei.files.library import library
from rensei.network.model.system import System


def load_model(
    model: str, settings: list[str] | None, *, order: int | None = None, **named: object
) -> System:
    """Load the model, apply `--set` and the `named` parameters, and reduce it to any `order`."""
    values = dict(map(_assignment, settings or []))
    values |= {name: value for name, value in named.items() if value is not None}
    system = load(model, values)
    if order is None:
        return system
    from rensei.analysis.linear.linearity import require_linear
    from rensei.analysis.reduction.methods import reduce

    require_linear(system)
    return reduce(system, order)


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise ModelError(f"--set {text!r} is not NAME=VALUE. Write it as in --set wall.area=12.")
    return name.strip(), parse_value(value)


def parse_value(text: str) -> Any:
    """A parameter's value: as TOML if it can be read so, and otherwise as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def name_of(model: str) -> str:
    """A short name with no path in it: the library name, file stem or Python object's name."""
    if model in library():
        return model
    return model.rpartition(".py:")[2] if ".py:" in model else Path(model).stem
