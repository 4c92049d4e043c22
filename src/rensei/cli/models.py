"""Load the model that a command's arguments name, and apply their parameter values."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from rensei.cli.terminal import notice
from rensei.errors import ModelError
from rensei.files import load
from rensei.files.library import library
from rensei.files.loading import variant_changes
from rensei.network.model.system import System

Value = TypeVar("Value")


def load_model(
    model: str,
    settings: list[str] | None,
    variant: str | None = None,
    *,
    order: int | None = None,
    **named: object,
) -> System:
    """Load the model, apply its variant, `--set` and the `named` parameters, and any `order`."""
    flags = [(name, value) for name, value in named.items() if value is not None]
    values = by_name([*map(_assignment, settings or []), *flags])
    system = load(model, values, variant=variant)
    if "tolerance" in values and system.method != "exact":
        notice(f"Only the exact method has a tolerance, so it has no effect on {system.method}.")
    if order is None:
        return system
    from rensei.analysis.linear.linearity import require_linear
    from rensei.analysis.reduction.methods import reduce

    require_linear(system)
    return reduce(system, order)


def by_name(pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    """The last value of each name, with a notice for any other that it replaces."""
    values: dict[str, Value] = {}
    for name, value in pairs:
        if name in values and values[name] != value:
            notice(f"{name} is given as {values[name]} and as {value}. Only the last counts.")
        values[name] = value
    return values


def given_changes(model: str, settings: list[str] | None, variant: str | None) -> dict[str, Any]:
    """What a variant and `--set` change in a model."""
    changes = variant_changes(load(model), variant, model) if variant else {}
    return changes | dict(map(_assignment, settings or []))


def set_names(settings: list[str] | None) -> set[str]:
    """The parameters that `--set` names."""
    return {_assignment(text)[0] for text in settings or []}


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
