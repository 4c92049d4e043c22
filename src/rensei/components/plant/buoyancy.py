"""Mixing in a column of water that is colder above than below."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from rensei.components.constants import GRAVITY
from rensei.math import maximum, minimum, sqrt
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value

_EXPANSION = 4e-4  # 1/K, of water near 40 °C
_EDDY = 0.3  # the square of the mixing length, as a share of the column's section
_REACH = 0.3  # the share of the whole inversion's gradient at each interface inside it
_LINEAR_BELOW = 1e-3  # K, below which the root turns into a straight line


def mix(net: Network, layers: Sequence[Expression], section: Value, height: Value) -> None:
    """Link the layers, listed from the top down, by an eddy diffusivity.

        diffusivity = 0.3 * section * sqrt(g * expansion * inversion / layer depth)

    The inversion (K) is the lower layer's excess over the upper. Mixing through links cannot
    overshoot, and it vanishes in a stable column. Each interface also gets a small share of any
    inversion that spans it, so that an overturn crosses many layers in one pass of a step. A much
    larger share would mix stable layers too, and carry heat downwards.
    """
    count = len(layers)
    depth = height / count
    diffusivity = _EDDY * section * sqrt(GRAVITY * _EXPANSION / depth)  # m2/s at 1 K
    scale = WATER.density * WATER.specific_heat * diffusivity * section / depth
    coldest_above = accumulate(layers[:-1], minimum)
    warmest_below = reversed(list(accumulate(layers[:0:-1], maximum)))
    for (upper, lower), cold, warm in zip(
        pairwise(layers), coldest_above, warmest_below, strict=True
    ):
        inversion = maximum(lower - upper + _REACH / count * maximum(warm - cold, 0.0), 0.0)
        conductance = scale * inversion / sqrt(inversion + _LINEAR_BELOW)
        # `gentle` is safe: an inversion that a prediction misses is small, and mixes a step later.
        net.link(upper, lower, conductance=conductance, gentle=True)
