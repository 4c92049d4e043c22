"""Give each passage its values, as formulas of the fluid that reaches it.

A passage has two points, as a Modelica fluid port has one value for each direction of flow. The
forward one reads only what lies upstream, and the backward one only what lies downstream. So
passages in a row make no algebraic loop.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from rensei.network.model.flat_model import FlatModel
from rensei.network.symbolic.expression import Expression, ForwardReference, Value, resolved
from rensei.network.symbolic.functions import maximum, total, where

_STILL = 1e-15  # W/K, or kg/s for a tracer; less is no flow


class _Edge(Protocol):
    first: Expression
    second: Expression
    capacity_rate: Value


def upstream_side(flat: FlatModel, point: Expression) -> Expression:
    """A point as its stream's previous point meets it: for a passage, its backward one."""
    passage = flat.passages.get(resolved(point))
    return passage.backward if passage else point


def compute_passages(flat: FlatModel, edges: Iterable[_Edge]) -> None:
    """Define the points of all passages, those of tracers too."""
    if not flat.passages:
        return
    inflows: dict[Value, list[tuple[Value, Value]]] = defaultdict(list)
    for first, second, rate in _netted(flat, edges):
        for near, far, sign in (second, first, 1.0), (first, second, -1.0):
            if passage := flat.passages.get(near):  # what arrives at one side leaves by the other
                leaving = passage.forward if near is passage.backward else passage.backward
                inflows[leaving].append((_held(maximum(sign * rate, 0.0)), far))
    sources: dict[Value, list[Value]] = defaultdict(list)
    for flow in flat.flows:
        sources[resolved(flow.sink)].append(flow.rate)
        if flow.source is not None:
            sources[resolved(flow.source)].append(-flow.rate)
    for point, arriving in inflows.items():
        assert isinstance(point, Expression)
        value = point.operands[0]
        assert isinstance(value, ForwardReference)
        value.target = _mixed(arriving, sources[point])


def _netted(flat: FlatModel, edges: Iterable[_Edge]) -> Iterator[tuple[Value, Value, Value]]:
    """The ends and the rate of each edge. Those from one passage to another act as their sum."""
    rates: dict[tuple[Value, Value], list[Value]] = defaultdict(list)
    for edge in edges:
        rates[resolved(edge.first), resolved(edge.second)].append(edge.capacity_rate)
    for ends, parts in rates.items():
        is_inner = all(end in flat.passages for end in ends)
        yield from ((*ends, rate) for rate in ([total(parts)] if is_inner else parts))


def _mixed(inflows: Sequence[tuple[Value, Value]], sources: Sequence[Value]) -> Value:
    """The mean of (rate, value) pairs, raised by sources. With no flow it is the first value."""
    (_, first), *others = inflows
    added = [*sources, *(rate * (value - first) for rate, value in others)]
    if not added:
        return first
    flow = total(rate for rate, _ in inflows)
    return first + _held(where(flow > _STILL, 1 / maximum(flow, _STILL), 0.0)) * total(added)


def _held(value: Value) -> Expression:
    return Expression("held", value)
