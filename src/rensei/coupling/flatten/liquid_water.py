"""Notices for water that would freeze or boil, since a stream knows only the liquid."""

from collections.abc import Iterator, Mapping
from functools import reduce

from rensei.network.model.flat_model import FlatModel, Notice, Stream
from rensei.network.model.fluids import WATER, Fluid
from rensei.network.symbolic.expression import Expression, Unknown
from rensei.network.symbolic.functions import maximum, minimum

_MARGIN = 0.01  # K, so that water at exactly 0 or 100 °C passes despite rounding


def water_notices(flat: FlatModel, fluids: Mapping[Stream, Fluid]) -> Iterator[Notice]:
    """Two notices for each component with nodes that a stream of water passes."""
    nodes: dict[str, dict[Expression, None]] = {}
    for stream in flat.streams:
        if fluids[stream] == WATER:
            for point in stream.points:
                node = getattr(point, "target", point)
                if isinstance(node, Unknown) and node.operation == "node":
                    nodes.setdefault(node.owner, {})[node] = None
    for owner in nodes | flat.water:
        content = flat.water.get(owner)
        held = content.nodes if content else [*nodes[owner]]
        is_filled, remedy = (content.is_filled, content.remedy) if content else (1.0, "")
        coldest, warmest = reduce(minimum, held), reduce(maximum, held)
        for beyond, value, text in (
            (coldest < -_MARGIN, coldest, "falls below 0 °C, to {} °C"),
            (warmest > 100 + _MARGIN, warmest, "rises above 100 °C, to {} °C"),
        ):
            message = (
                f"the water {text}. It stays liquid in the model, which cannot freeze or "
                f"boil. {remedy or 'Check the controls, the sizes and the units.'}"
            )
            yield Notice(minimum(beyond, is_filled), value, message, owner)
