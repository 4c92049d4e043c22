"""Notices for water that would freeze or boil, since a stream knows only the liquid."""

from collections.abc import Iterator, Mapping
from functools import reduce

from rensei.network.model.flat_model import FlatModel, Notice, Stream
from rensei.network.model.fluids import WATER, Fluid
from rensei.network.symbolic.expression import Expression, Unknown, Value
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
        held: list[Value] = [*(content.nodes if content else nodes[owner])]
        is_filled, remedy = (content.is_filled, content.remedy) if content else (1.0, "")
        for beyond, event in (
            (reduce(minimum, held) < -_MARGIN, "falls below 0 °C"),
            (reduce(maximum, held) > 100 + _MARGIN, "rises above 100 °C"),
        ):
            message = (
                f"the water {event}. It stays liquid in the model, which cannot freeze or boil. "
                f"{remedy or 'Check the controls, the sizes and the units.'}"
            )
            yield Notice(minimum(beyond, is_filled), 0.0, message, owner)
