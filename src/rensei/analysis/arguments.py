"""A model's names, as arguments and messages give them."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real

from rensei.errors import ModelError, unknown

_MOST_NAMES = 6  # in a notice


def listed(names: list[str]) -> str:
    """The first few, for a message."""
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def places(kind: str, names: Iterable[str], among: Sequence[str]) -> list[int]:
    """Where each name stands among the model's names of its kind."""
    found = []
    for name in [names] if isinstance(names, str) else names:
        if name not in among:
            raise unknown("The model", kind, name, among)
        found.append(among.index(name))
    return found


def full_name(kind: str, name: str, names: Sequence[str]) -> str:
    """A name, whose components may be left off if no other ends alike."""
    ending = [other for other in names if other.endswith(f".{name}")]
    if name not in names and len(ending) != 1:
        raise unknown("The model", kind, name, ending or names)
    return name if name in names else ending[0]


def seconds(name: str, value: float) -> float:
    """A duration, checked."""
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ModelError(f"`{name}` is {value!r}, but must be a number of seconds above 0.")
    return float(value)
