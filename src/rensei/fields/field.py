"""The temperatures throughout a section at one time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError, unknown
from rensei.fields.plane import Array
from rensei.fields.plot import plot
from rensei.fields.section.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Condition = TypeVar("Condition")


@dataclass(frozen=True)
class Field:
    """A temperature field, with the `heat` that enters by each boundary (W/m).

    `lowest` is the lowest temperature on each boundary (°C).
    """

    heat: Mapping[str, float]
    lowest: Mapping[str, float]
    _section: Section
    _temperatures: Callable[[Array], Array]

    def at(self, points: ArrayLike) -> Array:
        """The temperatures (°C) at points (x, y) in the section or on its outline."""
        return self._temperatures(self._section.within(points)).reshape(np.shape(points)[:-1])

    def plot(self, path: str | Path | None = None) -> Figure:
        """Draw the isotherms over the materials, and save the picture if a path is given."""
        legends = {
            name: f"{name}: {heat:.3g} W/m enter, lowest {self.lowest[name]:.1f} °C"
            for name, heat in self.heat.items()
        }
        return plot(self._section, self.at, legends, path)


def field_of(
    section: Section,
    temperatures: Callable[[Array], Array],
    entering: Array,
    along: list[Array],
) -> Field:
    """Make a `Field` from the heat that enters each patch, and the temperatures along each."""
    groups = {name: section.patches_of(name) for name in section.names}
    heat = {name: float(entering[group].sum()) for name, group in groups.items()}
    lowest = {name: float(min(along[n].min() for n in group)) for name, group in groups.items()}
    return Field(heat, lowest, section, temperatures)


def by_boundary(section: Section, values: Mapping[str, Condition]) -> list[Condition]:
    """Check the conditions that are given by name, and list them in the boundaries' order."""
    for name, value in values.items():
        if name not in section.names:
            raise unknown("the section", "surface", name, section.names)
        if isinstance(value, int | float) and not -ZERO_CELSIUS <= value < np.inf:
            raise ModelError(
                f"the temperature beyond {name!r} is {value}, but must be finite, and not below "
                "absolute zero."
            )
    for name in section.names:
        if name not in values:
            raise ModelError(f"the temperature beyond {name!r} is missing. Give it a value.")
    return [values[boundary.name] for boundary in section.boundaries]
