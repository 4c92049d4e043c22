"""The unit conversions and SSP transformations that a value passes between FMUs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rensei.fmi.importing.units import Scale
from rensei.network.symbolic.functions import where


@dataclass(frozen=True)
class Transform:
    """A sequence of linear scales and integer mappings."""

    steps: tuple[Scale | Mapping[float, float], ...] = ()

    def then(self, step: Scale | Mapping[float, float]) -> "Transform":
        steps = self.steps
        if isinstance(step, Scale):
            if steps and isinstance(last := steps[-1], Scale):
                steps, step = steps[:-1], last.then(step)
            if abs(step.factor - 1) < 1e-14 and abs(step.offset) < 1e-12:
                return Transform(steps)
        return Transform((*steps, step))

    def __call__(self, value: Any) -> Any:
        for step in self.steps:
            if isinstance(step, Scale):
                value = step.factor * value + step.offset
                continue
            given = value
            for source, target in step.items():
                value = where(given == source, target, value)
        return value

    def source_of(self, value: Any) -> Any:
        """A value that is transformed into this one, as far as there is any."""
        for step in reversed(self.steps):
            if isinstance(step, Scale):
                value = step.inverse().of(value) if step.factor else value
            elif step.get(value, value) != value:
                value = next((source for source in step if step[source] == value), value)
        return value


def after(scale: Scale, transform: Transform) -> Transform:
    """The transform that applies `scale` first, and then `transform`."""
    result = Transform().then(scale)
    for step in transform.steps:
        result = result.then(step)
    return result
