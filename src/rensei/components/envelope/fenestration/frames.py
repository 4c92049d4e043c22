"""Frames around a window's glass, and dividers across it."""

from typing import Self

from pydantic import model_validator

from rensei.math import maximum
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_EDGE = 0.0635  # m of glass beside a bar that count as its edge (ISO 15099)
# A projecting side has all of its convection and half of its long waves, since it faces the glass.
# Convection is about three quarters of the film outside, and two fifths inside.
_EXPOSURE = {"outside": 0.875, "inside": 0.7}


class Bars(Parameters):
    """What frames and dividers have in common. The sizes that methods take are the glass's, m."""

    width: float = parameter(0.07, unit="m", above=0, plausible=(None, 0.5))
    conductance: float = parameter(
        3.0, unit="W/(m2.K)", above=0, description="From face to face, without films"
    )
    absorptance: float = parameter(0.6, unit="1", at_least=0, at_most=1)
    outside_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)
    inside_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)
    outside_projection: float = parameter(
        0.0, unit="m", at_least=0, description="From the glass", plausible=(None, 0.5)
    )
    inside_projection: float = parameter(
        0.0, unit="m", at_least=0, description="From the glass", plausible=(None, 0.5)
    )
    edge_ratio: float = parameter(
        1.0,
        unit="1",
        above=0,
        description="Of the gaps' conductance beside it to that in the middle",
        plausible=(0.5, 4),
        applies="only with two or more panes",
    )

    def area(self, width: Value, height: Value) -> Value:
        """As seen from the front, m2."""
        raise NotImplementedError

    def pairs(self) -> tuple[int, int]:
        """How many pairs of level sides, and of upright sides, face the glass."""
        raise NotImplementedError

    def length(self, width: Value, height: Value) -> Value:
        """Of all sides that face the glass, m."""
        level, upright = self.pairs()
        return 2 * (level * width + upright * height)

    def surface(self, side: str, width: Value, height: Value) -> dict[str, Value]:
        """The emissivity and the enlargement of its "inside" or its "outside"."""
        sides = getattr(self, f"{side}_projection") * self.length(width, height)
        return {
            "emissivity": getattr(self, f"{side}_emissivity"),
            "enlargement": 1 + _EXPOSURE[side] * sides / self.area(width, height),
        }

    def edge_effect(self, width: Value, height: Value) -> Value:
        """What the edges of the glass add to the gaps' conductance, as a share."""
        level, upright = self.pairs()
        middle = maximum(width - 2 * upright * _EDGE, 0.0)
        middle *= maximum(height - 2 * level * _EDGE, 0.0)
        return (self.edge_ratio - 1) * (1 - middle / (width * height))

    def sunlit(self, width: Value, height: Value, across: Value, up: Value) -> Value:
        """The share of the beam that misses its sides, by the tangents of the beam's two angles."""
        depth, (level, upright) = self.outside_projection + self.inside_projection, self.pairs()
        lit_width = maximum(1 - upright * depth * absolute(across) / width, 0.0)
        return lit_width * maximum(1 - level * depth * absolute(up) / height, 0.0)


class Frame(Bars):
    """A frame around the glass, which adds to the window's area."""

    def area(self, width: Value, height: Value) -> Value:
        return 2 * self.width * (width + height + 2 * self.width)

    def pairs(self) -> tuple[int, int]:
        return 1, 1


class Dividers(Bars):
    """Bars across the glass, which take from its area."""

    width: float = parameter(0.025, unit="m", above=0, plausible=(None, 0.5))
    horizontal: int = parameter(0, unit="1", at_least=0, description="How many")
    vertical: int = parameter(0, unit="1", at_least=0, description="How many")

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        if not (self.horizontal or self.vertical):
            raise ValueError("there are none. Give a number as `horizontal` or `vertical`.")
        return self

    def area(self, width: Value, height: Value) -> Value:
        crossings = self.horizontal * self.vertical * self.width
        return self.width * (self.horizontal * width + self.vertical * height - crossings)

    def pairs(self) -> tuple[int, int]:
        return self.horizontal, self.vertical
