"""Decode what encoding.py made. This creates no objects of a user's classes, and runs no pickle."""

from base64 import b64decode
from collections import Counter, OrderedDict, defaultdict, deque
from copy import copy
from typing import Any

import numpy as np

from rensei.simulation.checkpoint.encoding import counterparts
from rensei.simulation.checkpoint.object_fields import contents, fill, is_unchanged


def decode(data: Any, original: object = None) -> Any:
    """The objects in `original` are filled in place. Raises if the data does not fit them."""
    return _Decoder().decode(data, original)


class _Decoder:
    def __init__(self) -> None:
        self._seen: list[object] = []
        self._taken: set[int] = set()

    def decode(self, data: Any, original: Any) -> Any:
        if isinstance(data, list):
            return self._noted(self._items(data, original), original)
        if not isinstance(data, dict):
            return data
        ((kind, body),) = data.items()
        match kind:
            case "same":
                return self._seen[body]
            case "tuple":
                return tuple(self._items(body, original))
            case "record":
                return type(original)._make(self._items(body, original))
            case "bytes":
                return b64decode(body)
            case "complex":
                return complex(*body)
            case "member":
                return type(original)[body]
            case "scalar":
                return _array(*body)[()]
            case "original" | "attributes" | "contents":
                return self._object(kind, body, original)
        return self._noted(self._container(kind, body, original), original)

    def _container(self, kind: str, body: Any, original: Any) -> Any:
        match kind:
            case "array":
                return _array(*body)
            case "deque":
                return deque(self._items(body[0], original), body[1])
            case "set":
                return set(self._items(body, None))
            case "frozenset":
                return frozenset(self._items(body, None))
            case "dict":
                return self._pairs(body, original)
        raise ValueError(f"{kind!r} is no kind of value")

    def _object(self, kind: str, body: Any, original: Any) -> Any:
        if original is None:
            raise ValueError("it lacks an attribute that held an object")
        self._seen.append(original)
        if kind != "original":
            decode = self._pairs if kind == "attributes" else self.decode
            fill(original, decode(body, contents(original)))
        return original

    def _items(self, data: list[Any], original: Any) -> list[Any]:
        return [self.decode(*pair) for pair in zip(data, counterparts(original), strict=False)]

    def _pairs(self, data: list[Any], original: Any) -> dict[Any, Any]:
        known = original if isinstance(original, dict) else {}
        values = copy(known) if type(known) in (OrderedDict, Counter, defaultdict) else {}
        values.clear()
        for name, item in data:
            key = self.decode(name, None)
            values[key] = self.decode(item, known.get(key))
        return values

    def _noted(self, value: Any, original: Any) -> Any:
        """Number a container. If it is unchanged, keep the original, which others may share."""
        is_free = type(value) is type(original) and id(original) not in self._taken
        if is_free and is_unchanged(value, original):
            self._taken.add(id(value := original))
        self._seen.append(value)
        return value


def _array(kind: str, shape: list[int], content: str) -> np.ndarray:
    return np.frombuffer(b64decode(content), np.dtype(kind)).reshape(shape).copy()
