"""The chain of well-mixed nodes that stands for a pipe, a duct, a coil or a radiator."""

from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value


def segments(
    net: Network, name: str, count: int, capacity: Value, start: Value
) -> list[Expression]:
    """The nodes `name_1`, `name_2` and so on, which share a capacity (J/K) equally."""
    return [
        net.node(f"{name}_{index + 1}", capacity=capacity / count, start=start)
        for index in range(count)
    ]
