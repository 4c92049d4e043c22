"""Python values as data for JSON. All but a list and a plain scalar is a table that names its kind.

An object is written against its *original*, the one that the model starts a run with.
"""

from base64 import b64encode
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable
from enum import Enum
from itertools import chain, repeat
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.simulation.checkpoint.object_fields import can_take, contents, is_ours, is_unchanged

_GENERATORS = np.random.Generator, np.random.RandomState
_ARRAY_KINDS = "biufcmMSU"  # numpy's, which hold no Python objects


def written(value: object, original: object = None, place: str = "") -> Any:
    """Plain values, or an object if its `original` is given. An error calls the value `place`."""
    try:
        if original is None:
            return _Writer().write(value, None, place)
        return _Writer().write_object(value, original, place, is_whole=True)
    except RecursionError:
        raise ModelError(f"{place} holds itself, or is nested too deeply.") from None


class _Writer:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, object]] = {}  # by address, with its number
        self._taken: dict[int, object] = {}  # the originals that stand for an object

    def write(self, value: Any, original: Any, place: str) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        if kind is tuple:
            return {"tuple": self._items(value, original, place)}
        if hasattr(kind, "_make") and kind is type(original) and not is_ours(value):
            return {"record": self._items(value, original, place)}
        if kind is bytes:
            return {"bytes": b64encode(value).decode()}
        if kind is complex:
            return {"complex": [value.real, value.imag]}
        if isinstance(value, Enum) and kind is type(original):
            return {"member": value.name}
        if isinstance(value, np.generic) and value.dtype.kind in _ARRAY_KINDS:
            return {"scalar": _array(np.asarray(value))}
        if (data := self._container(value, original, place)) is not None:
            self._note(value)
            return data
        return self.write_object(value, original, place)

    def _container(self, value: Any, original: Any, place: str) -> Any:
        kind = type(value)
        if kind is np.ndarray and value.dtype.kind in _ARRAY_KINDS:
            return {"array": _array(value)}
        if kind is list:
            return self._items(value, original, place)
        if kind is deque:
            return {"deque": [self._items(value, original, place), value.maxlen]}
        if kind in (set, frozenset):
            return {kind.__name__: self._items(value, None, place)}
        if kind is dict or (kind in (OrderedDict, Counter, defaultdict) and kind is type(original)):
            return {"dict": self._pairs(value, original, place, "{}[{!r}]")}
        return None

    def write_object(self, value: Any, original: Any, place: str, *, is_whole: bool = False) -> Any:
        """One that is as the model made it is left to the model, unless it `is_whole`."""
        is_free = id(original) not in self._taken
        self._taken[id(original)] = original
        self._note(value)
        is_open = is_free and can_take(original, value)
        is_needed = is_open and (is_whole or isinstance(value, _GENERATORS))
        if is_free and not is_needed and is_unchanged(value, original):
            return {"original": None}
        if not is_open:
            raise ModelError(
                f"{place} is of type {type(value).__name__}, and the run has made or changed it."
            )
        if type(held := contents(value)) is dict:
            return {"attributes": self._pairs(held, contents(original), place, "{}.{}")}
        return {"contents": self.write(held, contents(original), place)}

    def _items(self, values: Iterable[Any], original: Any, place: str) -> list[Any]:
        pairs = zip(values, counterparts(original), strict=False)
        return [self.write(*pair, f"{place}[{index}]") for index, pair in enumerate(pairs)]

    def _pairs(self, values: dict[Any, Any], original: Any, place: str, form: str) -> list[Any]:
        known = original if isinstance(original, dict) else {}
        return [
            [
                self.write(key, None, f"a key of {place}"),
                self.write(item, known.get(key), form.format(place, key)),
            ]
            for key, item in values.items()
        ]

    def _note(self, value: object) -> None:
        """Reading counts in the same order. The value is kept, so that its address stays taken."""
        self._seen[id(value)] = len(self._seen), value


def counterparts(original: object) -> Iterable[Any]:
    """The original of each item of a sequence; None past the original's end."""
    return chain(original if isinstance(original, list | tuple | deque) else (), repeat(None))


def _array(values: np.ndarray) -> list[Any]:
    return [values.dtype.str, list(values.shape), b64encode(values.tobytes()).decode()]
