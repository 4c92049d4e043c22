"""Lay a reduced model's blueprint on a network."""

import numpy as np

from rensei.analysis.reduction.blueprint import Blueprint, End, Taker
from rensei.analysis.reduction.formulas import replay
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import total
from rensei.runtime.engine import Array


class Builder:
    def __init__(self, plan: Blueprint, net: Network) -> None:
        self._plan, self._net = plan, net
        self._nodes = [
            net.node(self._name(name), start=start, unit=unit) for name, unit, start in plan.states
        ]
        self._inputs = [ForwardReference(0.0) for _ in plan.terminals.inputs]
        drives = [ForwardReference() for _ in plan.drives]
        self._variables = [*self._nodes, *self._inputs, *drives]
        self._values = replay(plan.steps, self._inputs, lambda row: self._sum(plan.readings[row]))
        for drive, step in zip(drives, plan.drives, strict=True):
            drive.target = self._values[step]

    def build(self, *, recover: bool) -> None:
        plan, net, terminals = self._plan, self._net, self._plan.terminals
        for place in terminals.signals:
            self._inputs[place].target = self._signal(place)
        for place, channel in terminals.channels.items():
            self._inputs[place].target = net.weather(channel)
        for ends in terminals.streams:
            self._stream(ends)
        for name, kind, optional, index, step in terminals.givers:
            name = self._name(name)
            point = (
                net.boundary(name, self._values[step])
                if index is None
                else self._nodes[plan.order + index]
            )
            if kind == "fluid":
                net.space_port(name, point)
            else:
                net.heat_port(name, point, optional=optional)
        self._balance([(self._face(item), self._values[item.heat]) for item in terminals.takers])
        nodes = plan.nodes if recover else []
        for name, quantity, step, tally in *terminals.results, *nodes:
            if (name := self._name(name)) not in net._terminals:
                unit, description = quantity.unit, quantity.description
                output = net.output(name, self._values[step], unit=unit, description=description)
                if tally:
                    net.tally(self._name(tally[0]), output, unit=tally[1])

    def _balance(self, faces: list[tuple[Expression, Value]]) -> None:
        """All heat from outside comes to one point, which passes the others their shares."""
        plan, net = self._plan, self._net
        for row, column in zip(*np.nonzero(plan.capacity), strict=True):
            net.capacity(self._nodes[row], self._nodes[column], float(plan.capacity[row, column]))
        inner: list[tuple[Expression, Value]] = []
        for row, (node, state) in enumerate(zip(self._nodes, plan.states, strict=True)):
            rate = self._sum(plan.balances[row])
            if state.unit != "degC":
                net.source(node, rate)
            else:
                (inner if row < plan.order else faces).append((node, rate))
        if not inner + faces:
            return
        hub = (inner + faces)[0][0]
        for label, line in plan.lines.items():
            net.source(hub, self._sum(line), label=label)
        for node, rate in inner[1:]:  # as sources, since these may oscillate; they cancel
            for point, sign in (node, 1.0), (hub, -1.0):
                net.source(point, sign * rate, label=next(iter(plan.lines), ""))
        for point, rate in faces:
            if point is not hub:
                net.diffuse(hub, point, rate)

    def _signal(self, place: int) -> Expression:
        name, quantity, default = self._plan.terminals.inputs[place]
        net, name = self._net, self._name(name)
        value = net.input(
            name, unit=quantity.unit, default=default, description=quantity.description
        )
        if not net.path:
            return value
        # What was left out acts at once. A node lets a controller close a loop around that.
        passed = net.node(f"{name}_passed", start=default, unit="1")
        net.source(passed, value - passed)
        return passed

    def _face(self, taker: Taker) -> Expression:
        """Where a port's heat is delivered: behind a link, so that a closed port takes none."""
        net, name = self._net, self._name(taker.name)
        port = self._inputs[taker.input].target = net.heat_port(name, optional=taker.optional)
        if taker.conductance <= 0:
            return port
        face = net.node(f"{name}_behind")
        net.link(face, port, conductance=float(taker.conductance))
        return face

    def _stream(self, ends: tuple[End, ...]) -> None:
        """The fluid leaves at each end as the reduced model says; its heat is in the lines."""
        net, points = self._net, []
        for end in ends:
            name = self._name(end.name)
            port = self._inputs[end.input].target = net.fluid_port(name, optional=end.optional)
            leaving = self._values[end.leaving]
            points.append([port, net.boundary(f"{name}_leaving", leaving, enclosed=len(ends) > 1)])
        first, route = ends[0], points[0] + (points[1][::-1] if len(ends) > 1 else [])
        is_driven = any(end.is_driven for end in ends)
        flow = net.stream(
            *(route if first.inwards else route[::-1]),
            flow=None if is_driven else self._values[first.flow],
            fluid=first.fluid,
        )
        for end in ends:
            if end.is_driven:
                is_along = end is first or end.inwards != first.inwards
                self._inputs[end.flow].target = flow if is_along else -flow

    def _sum(self, row: Array) -> Value:
        terms = [float(row[place]) * self._variables[place] for place in np.flatnonzero(row[:-1])]
        return total([*terms, float(row[-1])])

    def _name(self, name: str) -> str:
        """Alone, a lone component's names begin with its own; as a part they do not."""
        return name.removeprefix(self._plan.prefix) if self._net.path else name
