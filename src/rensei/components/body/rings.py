"""A cylinder or a sphere of layered tissue, cut into rings."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rensei.components.body.anatomy import Tissue


class Ring(NamedTuple):
    layer: int
    share: float  # of its layer's volume
    capacity: float  # J/K
    inwards: float  # K/W, from its middle to its inner edge
    outwards: float  # K/W, likewise to its outer edge


def rings_of(
    area: float,
    dimensions: int,
    tissues: Sequence[Tissue],
    volumes: Sequence[float],
    counts: Sequence[int],
) -> list[Ring]:
    """The rings from the centre outwards, for the radius that matches the area and the volume."""
    volume = sum(volumes)
    radius = dimensions * volume / area
    bounds = [(inner / volume) ** (1 / dimensions) for inner in accumulate(volumes, initial=0.0)]
    rings = []
    for layer, (tissue, count) in enumerate(zip(tissues, counts, strict=True)):
        edges = np.linspace(bounds[layer], bounds[layer + 1], count + 1)
        for inner, outer in pairwise(edges.tolist()):
            own = volume * (outer**dimensions - inner**dimensions)
            half = radius * (outer - inner) / 2 / (tissue.conductivity * area)
            halves = (half / edge ** (dimensions - 1) if edge else 0.0 for edge in (inner, outer))
            rings.append(Ring(layer, own / volumes[layer], own * tissue.heat_capacity, *halves))
    return rings
