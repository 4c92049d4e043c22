"""An FMU's variables, one number each, in the model's units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rensei.fmi.importing.units import Scale, Unit, model_unit, unit_named
from rensei.network.units import Quantity, to_si

FLOATS = ("Real", "Float64", "Float32")
_COLDEST_PARAMETER = 100.0  # K; a parameter that starts below it is taken for a difference


@dataclass(frozen=True, eq=False)
class Variable:
    """A scalar variable, or one element of an FMI 3.0 array."""

    name: str
    reference: int
    type: str  # as FMI spells it
    causality: str
    variability: str
    description: str
    can_start: bool  # whether it may be set before initialization
    starts: tuple[Any, ...]  # of all the elements, in the FMU's unit; None where there is none
    element: int = 0
    stated: Unit = field(default_factory=Unit)
    is_difference: bool = False
    limits: tuple[float, float] = (-math.inf, math.inf)  # in the FMU's unit, as is the next
    typical: float = 1.0
    items: Mapping[str, int] = field(default_factory=dict)  # of an enumeration
    unit: str = "1"
    scale: Scale = field(default_factory=Scale)  # from the FMU's unit to `unit`

    @property
    def is_number(self) -> bool:
        return self.type not in ("String", "Binary", "Clock")

    @property
    def is_stepwise(self) -> bool:
        return self.type not in FLOATS or self.variability == "discrete"

    @property
    def start(self) -> float:
        return self.scale.of(self.starts[self.element] or 0.0)

    @property
    def nominal(self) -> float:
        return abs(self.scale.factor) * self.typical

    @property
    def quantity(self) -> Quantity:
        """Its unit and limits. Only a parameter's limits apply; the FMU checks its own inputs."""
        low, high = sorted(map(self.scale.of, self.limits))
        if self.causality in ("input", "output") or not low <= self.start <= high:
            low, high = -math.inf, math.inf
        return Quantity(self.unit, self.description, low, high, stepwise=self.is_stepwise)

    def in_unit(self, stated: Unit, *, is_difference: bool) -> "Variable":
        unit, scale = model_unit(stated, is_difference=is_difference)
        return replace(self, stated=stated, is_difference=is_difference, unit=unit, scale=scale)


def elements(
    found: Any, units: Mapping[str, Unit], *, is_relative: bool, is_own: bool
) -> Iterator[Variable]:
    """One of FMPy's variables as scalars: itself, or each element of an array."""

    def attribute(name: str) -> Any:
        return getattr(found, name, None) or getattr(found.declaredType, name, None)

    size = math.prod(found.shape or ())
    texts = [found.start]
    if found.shape and found.start and found.type != "String":
        texts = found.start.split()
    starts = [_start(text, found.type) for text in texts]
    low, high = float(attribute("min") or -math.inf), float(attribute("max") or math.inf)
    variable = Variable(
        found.name,
        found.valueReference,
        found.type,
        found.causality,
        found.variability,
        " ".join((found.description or "").split()),
        found.start is not None
        and found.variability != "constant"
        and (found.initial != "calculated" or found.causality == "input"),
        tuple(starts if len(starts) == size else starts[:1] * size),
        limits=(0, 1) if found.type == "Boolean" else (low, high),
        typical=abs(float(attribute("nominal") or 1)) or 1.0,
        items={item.name: int(item.value) for item in attribute("items") or ()},
    )
    if name := attribute("unit"):
        shown = attribute("displayUnit") or name
        is_slight = found.causality == "parameter" and abs(variable.start) < _COLDEST_PARAMETER
        is_difference = is_relative or (name == shown == "K" and is_slight)
        variable = variable.in_unit(unit_named(name, units), is_difference=is_difference)
        if is_own:  # it knows its model's unit
            scale = Scale(*to_si(shown)[1:]).inverse()
            variable = replace(variable, unit=shown, scale=scale)
    if not found.shape:
        yield variable
        return
    for element, indices in enumerate(np.ndindex(found.shape)):
        suffix = ",".join(str(index + 1) for index in indices)
        yield replace(variable, name=f"{found.name}[{suffix}]", element=element)


def _start(text: str | None, kind: str) -> Any:
    if text is None or kind in ("String", "Binary", "Clock"):
        return text
    if kind == "Boolean":
        return float(text.strip().lower() in ("true", "1"))
    return value if math.isfinite(value := float(text)) else None
