"""What the analyses share in reading their arguments: names, durations and a model's settings."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.network.model.system import System

_MAX_NAMES = 6  # in a notice


def listed(names: list[str]) -> str:
    """The first few names, separated by commas, with a count of the rest."""
    more = len(names) - _MAX_NAMES
    return ", ".join(names[:_MAX_NAMES]) + (f" and {more} more" if more > 0 else "")


def indices_of(kind: str, names: Iterable[str], among: Sequence[str]) -> list[int]:
    """The index of each name in `among`. `kind`, such as "input", words the error."""
    found = []
    for name in [names] if isinstance(names, str) else names:
        if name not in among:
            raise unknown("The model", kind, name, among)
        found.append(among.index(name))
    return found


def resolve_name(kind: str, name: str, names: Sequence[str]) -> str:
    """The full name that `name` stands for. A dotted ending will do if it is unique."""
    ending = [other for other in names if other.endswith(f".{name}")]
    if name not in names and len(ending) != 1:
        raise unknown("The model", kind, name, ending or names)
    return name if name in names else ending[0]


def run_settings(system: System) -> dict[str, Any]:
    """The settings, such as the step and the weather, that a model derived from it inherits."""
    own = "case", "initial_state"  # which name its parts
    return {name: getattr(system, name) for name in System.model_fields if name not in own}


def seconds(name: str, value: float) -> float:
    """The argument `name` as a float. It must be a finite number of seconds above 0."""
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ModelError(f"`{name}` is {value!r}, but must be a number of seconds above 0.")
    return float(value)
