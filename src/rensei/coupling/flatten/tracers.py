"""Tracers such as vapour and CO2: a second node beside each air node, carried by the same flows."""

from collections.abc import Mapping
from dataclasses import replace

from rensei.coupling.flatten.model_io import ModelIO
from rensei.coupling.flatten.streams import Edge
from rensei.errors import ModelError
from rensei.network.model.flat_model import FlatModel, Flow, Notice
from rensei.network.model.fluids import AIR, HUMIDITY, Tracer
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Named, Unknown, Value
from rensei.network.symbolic.functions import maximum, total
from rensei.network.units import Quantity

_DEFAULT_AIR_MASS = 0.05  # kg, of a node that states none, such as a piece of a duct


def carry_tracers(flat: FlatModel, edges: list[Edge], io: ModelIO) -> list[Edge]:
    """Give each tracer its points, and return the edges that carry it."""
    tracers: dict[str, Tracer] = {}
    for trace in flat.traces:
        if (first := tracers.setdefault(trace.tracer.name, trace.tracer)) != trace.tracer:
            raise ModelError(
                f"{trace.share.name} has {trace.tracer.ambient:g} {trace.tracer.unit} outdoors, "
                f"but elsewhere that tracer has {first.ambient:g} {first.unit}. Give both the same."
            )
    givers = {port.target: port for port in flat.ports if port.gives and port.conditions}
    carried: list[Edge] = []
    for tracer in tracers.values():
        carried += _TracerNetwork(tracer, flat, givers, io).along(edges)
    return carried


def _behind(point: Expression) -> Named | None:
    """The node or boundary that a point stands for; None beyond a closed port."""
    while isinstance(point, ForwardReference) and isinstance(point.target, Expression):
        point = point.target
    return point if isinstance(point, Named) else None


class _TracerNetwork:
    """One tracer's nodes, boundaries and edges. A *share* is its concentration at a point."""

    def __init__(
        self, tracer: Tracer, flat: FlatModel, givers: Mapping[Value | None, Port], io: ModelIO
    ) -> None:
        self._tracer, self._flat, self._givers, self._io = tracer, flat, givers, io
        self._shares: dict[Named, Named] = {}

    def along(self, edges: list[Edge]) -> list[Edge]:
        started: set[Unknown] = set()
        for trace in self._flat.traces:
            is_open = trace.tracer == self._tracer and trace.share.target is None
            if is_open and (point := _behind(trace.point)) is not None:
                share = trace.share.target = self._share(point)
                if trace.start is not None and isinstance(share, Unknown):
                    if share in started:
                        message = (
                            f"two components give {self._tracer.name} a start here, and {{}} is "
                            "ignored. Give it once."
                        )
                        differs = share.start != trace.start
                        self._flat.notices.append(
                            Notice(differs * 1.0, share.start, message, share.owner)
                        )
                    share.start = trace.start
                    started.add(share)
        carried = []
        for edge in edges:
            first, second = _behind(edge.first), _behind(edge.second)
            if edge.fluid == AIR and first is not None and second is not None:
                ends = self._share(first), self._share(second)
                carried.append(
                    replace(edge, first=ends[0], second=ends[1], capacity_rate=edge.stream.flow)
                )
        self._expose(carried)
        if self._tracer.name == HUMIDITY.name:
            shares, passages = self._shares.values(), self._flat.passages
            self._flat.vapour = {it for it in shares if isinstance(it, Unknown) or it in passages}
        return carried

    def _share(self, point: Named) -> Named:
        if point not in self._shares:
            self._shares[point] = self._create(point)
        return self._shares[point]

    def _create(self, point: Named) -> Named:
        tracer, giver = self._tracer, self._givers.get(point)
        name, quantity = f"{point.name}.{tracer.name}", Quantity(tracer.unit)
        if passage := self._flat.passages.get(point):
            twin = self._flat.add_passage(name, quantity, tracer.ambient)
            self._shares |= {passage.forward: twin.forward, passage.backward: twin.backward}
            return self._shares[point]
        if isinstance(point, Unknown) or point in self._flat.enclosed:
            owner = getattr(point, "owner", point.name.rpartition(".")[0])
            node = Unknown("node", name, quantity, tracer.ambient, owner)
            self._flat.nodes.append(node)
            mass = (
                _DEFAULT_AIR_MASS if giver is None else giver.condition("mass", _DEFAULT_AIR_MASS)
            )
            self._flat.capacities.append((node, node, mass))
            return node
        value: Value = tracer.ambient
        if point in self._io.taken:
            meaning = replace(quantity, description="In the air beyond the port")
            value = self._io.input(name, meaning, tracer.ambient)
        elif giver is not None:
            value = giver.condition(tracer.name, tracer.ambient)
        return Named("boundary", name, quantity, value)

    def _expose(self, edges: list[Edge]) -> None:
        """At an exposed port a tracer has a pair of variables, as heat has."""
        tracer, io = self._tracer, self._io
        unit = "kg/s" if tracer.unit == "kg/kg" else f"{tracer.unit}.kg/s"
        for point, name in io.taken.items():
            if isinstance(point, Named) and (share := self._shares.get(point)) is not None:
                rate = total(leaving(self._flat.flows, edges, share))
                io.output(f"{name}.{tracer.name}_flow", rate, unit, "What leaves by the port")
        for name, node in io.given.items():
            if (share := self._shares.get(node)) is not None:
                io.output(f"{name}.{tracer.name}", share, tracer.unit, "At the port")
                quantity = Quantity(unit, "What enters through the port")
                given = io.input(f"{name}.{tracer.name}_flow", quantity, 0.0)
                self._flat.flows.append(Flow(None, share, ForwardReference(given), name, name))


def leaving(flows: list[Flow], edges: list[Edge], boundary: Expression) -> list[Value]:
    """The rates at which links, sources and streams bring something to a boundary."""
    rates: list[Value] = []
    for flow in flows:
        if _behind(flow.sink) is boundary:
            rates.append(flow.rate)
        if flow.source is not None and _behind(flow.source) is boundary:
            rates.append(-flow.rate)
    for edge in edges:
        for near, far, sign in (edge.first, edge.second, 1), (edge.second, edge.first, -1):
            if _behind(far) is boundary:
                carried = Expression("held", maximum(sign * edge.capacity_rate, 0.0))
                rates.append(carried * (near - boundary))
    return rates
