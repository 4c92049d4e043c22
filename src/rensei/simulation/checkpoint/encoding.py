"""Encode Python values as data for JSON.

None, booleans, numbers, strings and lists stand for themselves. Any other value becomes a table
with one key, which names its kind. An object is encoded against its *original*: the object in the
same place when the run started. Only its fields are stored, and never its class or its code.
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

_ARRAY_KINDS = "biufcmMSU"  # numpy's kinds of data that hold no Python objects


def encode(value: object, original: object = None, label: str = "") -> Any:
    """Encode plain values, or an object if its `original` is given. Errors call it `label`."""
    try:
        if original is None:
            return _Encoder().encode(value, None, label)
        return _Encoder().as_object(value, original, label, is_whole=True)
    except RecursionError:
        raise ModelError(f"{label} holds itself, or is nested too deeply.") from None


class _Encoder:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, object]] = {}  # by id, each value and its number
        self._taken: dict[int, object] = {}  # the originals that are already matched to an object

    def encode(self, value: Any, original: Any, label: str) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        if kind is tuple:
            return {"tuple": self._items(value, original, label)}
        if hasattr(kind, "_make") and kind is type(original) and not is_ours(value):
            return {"record": self._items(value, original, label)}
        if kind is bytes:
            return {"bytes": b64encode(value).decode()}
        if kind is complex:
            return {"complex": [value.real, value.imag]}
        if isinstance(value, Enum) and kind is type(original):
            return {"member": value.name}
        if isinstance(value, np.generic) and value.dtype.kind in _ARRAY_KINDS:
            return {"scalar": _array(np.asarray(value))}
        if (data := self._container(value, original, label)) is not None:
            self._note(value)
            return data
        return self.as_object(value, original, label)

    def _container(self, value: Any, original: Any, label: str) -> Any:
        kind = type(value)
        if kind is np.ndarray and value.dtype.kind in _ARRAY_KINDS:
            return {"array": _array(value)}
        if kind is list:
            return self._items(value, original, label)
        if kind is deque:
            return {"deque": [self._items(value, original, label), value.maxlen]}
        if kind in (set, frozenset):
            return {kind.__name__: self._items(value, None, label)}
        if kind is dict or (kind in (OrderedDict, Counter, defaultdict) and kind is type(original)):
            return {"dict": self._pairs(value, original, label, "{}[{!r}]")}
        return None

    def as_object(self, value: Any, original: Any, label: str, *, is_whole: bool = False) -> Any:
        """Encode an object's fields. If it is unchanged, only say so, unless `is_whole`."""
        is_free = id(original) not in self._taken
        self._taken[id(original)] = original
        self._note(value)
        is_open = is_free and can_take(original, value)
        generators = np.random.Generator, np.random.RandomState  # here, as it imports numpy.random
        is_needed = is_open and (is_whole or isinstance(value, generators))
        if is_free and not is_needed and is_unchanged(value, original):
            return {"original": None}
        if not is_open:
            raise ModelError(
                f"{label} is of type {type(value).__name__}, and the run has made or changed it."
            )
        if type(held := contents(value)) is dict:
            return {"attributes": self._pairs(held, contents(original), label, "{}.{}")}
        return {"contents": self.encode(held, contents(original), label)}

    def _items(self, values: Iterable[Any], original: Any, label: str) -> list[Any]:
        pairs = zip(values, counterparts(original), strict=False)
        return [self.encode(*pair, f"{label}[{index}]") for index, pair in enumerate(pairs)]

    def _pairs(self, values: dict[Any, Any], original: Any, label: str, form: str) -> list[Any]:
        known = original if isinstance(original, dict) else {}
        return [
            [
                self.encode(key, None, f"a key of {label}"),
                self.encode(item, known.get(key), form.format(label, key)),
            ]
            for key, item in values.items()
        ]

    def _note(self, value: object) -> None:
        """Number a value for later references to it, in the order in which decoding counts.

        The value is kept alive, so that no other gets its id.
        """
        self._seen[id(value)] = len(self._seen), value


def counterparts(original: object) -> Iterable[Any]:
    """The original of each item of a sequence; None past the original's end."""
    return chain(original if isinstance(original, list | tuple | deque) else (), repeat(None))


def _array(values: np.ndarray) -> list[Any]:
    return [values.dtype.str, list(values.shape), b64encode(values.tobytes()).decode()]
