"""Approximate view factors of a room's surfaces to its mean radiant node, from their areas."""

from collections.abc import Sequence

from rensei.math import maximum, sqrt, total
from rensei.network.symbolic.expression import Value


def view_factors(areas: Sequence[Value]) -> list[Value]:
    """F = 1 / (1 - area F / sum(area F)), as a surface does not see itself (Carroll 1980)."""
    views: list[Value] = [1.2] * len(areas)
    for _ in range(5):
        quarter = total(area * view for area, view in zip(areas, views, strict=True)) / 4
        views = [2 / (1 + sqrt(maximum(1 - area / quarter, 0.0))) for area in areas]
    return views
