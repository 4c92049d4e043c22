"""A reduced model as a component."""

from collections.abc import Mapping
from typing import Any, NoReturn, Self

import numpy as np
from pydantic import PrivateAttr

from rensei.analysis.reduction.formulas import replay
from rensei.analysis.reduction.spec import Blueprint, End, Taker
from rensei.errors import ModelError, unknown
from rensei.network.model.network import Network
from rensei.network.model.system import System
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import total
from rensei.runtime.engine import Array


class Reduced(System):
    """A few states with the ports, inputs and outputs of the model that they stand for.

        M dz/dt = A z + B u + c        full state = T z + S u + t

    It comes from `reduce` or `condense`. With `recover`, every node of the full model is an output.
    """

    recover: bool = False

    _blueprint: Blueprint = PrivateAttr()

    def __repr__(self) -> str:
        return " ".join([f"<Reduced: {', '.join(self.states)}.", *self.notices]) + ">"

    __str__ = __repr__

    @property
    def states(self) -> tuple[str, ...]:
        """The nodes that it has."""
        return tuple(state.name for state in self._blueprint.states)

    @property
    def notices(self) -> tuple[str, ...]:
        """Where it was linearised, if it had to be."""
        return self._blueprint.notices

    @property
    def hankel_values(self) -> Array:
        """How much each state of the full model matters, the most first. Only from `reduce`."""
        return self._blueprint.hankel_values

    def bound(self, output: str, source: str) -> float:
        """The most by which one gain can be wrong at any frequency, in their units.

        A node that a port gives counts as an input here, "<port>.temperature".
        """
        bounds = self._blueprint.bounds
        if not bounds:
            raise ModelError("Only a model from `reduce` has an error bound, and needs an input.")
        for side, kind, name in (0, "weighted output", output), (1, "input", source):
            if name not in (names := dict.fromkeys(key[side] for key in bounds)):
                raise unknown("The reduced model", kind, name, names)
        return bounds[output, source]

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with other settings. It has no parameters."""
        changed = super().with_values(values)
        changed._blueprint = self._blueprint
        return changed

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise ModelError(
            "A reduced model has no components to change. Add it to a System, and connect it there."
        )

    add = connect = expose = close = _refuse

    def build(self, net: Network) -> None:
        Builder(self._blueprint, net).build(recover=self.recover)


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
