"""Set and read many of an FMU's variables at once."""

import ctypes
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rensei.fmi.importing.variables import FLOATS, Variable
from rensei.network.external.slaves import Array

if TYPE_CHECKING:
    from rensei.fmi.importing.calls.instance import Instance

_TYPES: dict[str, Any] = {
    "Real": ctypes.c_double,
    "Float64": ctypes.c_double,
    "Float32": ctypes.c_float,
    "Integer": ctypes.c_int,
    **{
        f"{sign}Int{bits}": getattr(ctypes, f"c_{sign.lower()}int{bits}")
        for sign in ("", "U")
        for bits in (8, 16, 32, 64)
    },
}


class VariableGroup:
    """Variables of any types that are set or read together, in the model's units."""

    def __init__(self, instance: "Instance", variables: Sequence[Variable]) -> None:
        self._call = instance.call
        self._factors, self._offsets = np.reshape([item.scale for item in variables], (-1, 2)).T
        places = defaultdict(list)
        for place, variable in enumerate(variables):
            places[variable.type].append(place)
        self._batches = [
            _Batch(kind, instance.package.version, own, [variables[place] for place in own])
            for kind, own in places.items()
        ]

    def set(self, values: Array) -> None:
        if self._batches:
            values = (values - self._offsets) / self._factors
        for batch in self._batches:
            own = values[batch.places]
            batch.values[batch.elements] = own if batch.is_float else batch.whole(own)
            self._call(batch.setter, *batch.arguments)

    def get(self) -> Array:
        values = np.empty(self._factors.size)
        for batch in self._batches:
            self._call(batch.getter, *batch.arguments)
            own = batch.values[batch.elements]
            values[batch.places] = own != 0 if batch.is_boolean else own
        converted: Array = self._factors * values + self._offsets
        return converted


class _Batch:
    """The variables of one FMI type, and the buffers of their call. An array is passed whole."""

    def __init__(self, kind: str, version: int, places: list[int], own: list[Variable]) -> None:
        self.is_float, self.is_boolean = kind in FLOATS, kind == "Boolean"
        if kind == "Enumeration":
            kind = "Integer" if version == 2 else "Int64"
        firsts: dict[int, int] = {}
        starts: list[float] = []
        for variable in own:
            if variable.reference not in firsts:
                firsts[variable.reference] = len(starts)
                starts += (start or 0.0 for start in variable.starts)
        element = _TYPES.get(kind, ctypes.c_int if version == 2 else ctypes.c_bool)
        buffer = (element * len(starts))()
        self.values = np.frombuffer(buffer, dtype=element)
        self.values[:] = starts if self.is_float else self.whole(np.array(starts))
        self.places = np.array(places)
        self.elements = np.array([firsts[item.reference] + item.element for item in own])
        self.getter, self.setter = f"Get{kind}", f"Set{kind}"
        references = (ctypes.c_uint * len(firsts))(*firsts)
        self.arguments = references, len(firsts), buffer, *[len(starts)] * (version == 3)

    def whole(self, values: Array) -> Any:
        """The values rounded to this batch's integer or Boolean type."""
        if self.is_boolean:
            return np.abs(values) >= 0.5
        limits = np.iinfo(self.values.dtype)
        return np.clip(np.rint(values), limits.min, np.nextafter(limits.max + 1.0, 0))
