"""Checks of the arguments that a controller passes in."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from rensei.errors import ModelError
from rensei.runtime.engine import Array


def number(name: str, value: object, *, at_least: float = -math.inf) -> float:
    """The value as a float, if it is a finite number."""
    if isinstance(value, float | Real | np.bool_) and abs(value) < 1e300:  # type: ignore[operator]
        if (result := float(value)) >= at_least:
            return result
        raise ModelError(f"{name} is {result:g}, but must be at least {at_least:g}.")
    raise ModelError(f"{name} is {value!r:.80}, but must be a finite number.")


def names_in(names: Iterable[str]) -> list[str]:
    """The names as a list. A single string counts as one name."""
    return [names] if isinstance(names, str) else list(names)


def finite_array(what: str, values: ArrayLike, *shape: int | None) -> Array:
    """The values as finite numbers of this shape, in which None stands for any number of rows."""
    wanted = " by ".join("any number of rows" if size is None else str(size) for size in shape)
    try:
        array = np.asarray(values, dtype=float)
        sizes = [len(array) if size is None else size for size in shape]
        if array.ndim == 1 and sizes[1:] == [1]:
            array = array[:, None]
        elif array.ndim and array.shape[-1] != sizes[-1]:
            raise ValueError
        array = np.broadcast_to(array, sizes)
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be {wanted} numbers, not {values!r:.80}.") from None
    if not np.isfinite(array).all():
        raise ModelError(f"{what} must be finite, but NaN or infinity was given.")
    return array
