"""The `Reduced` component, and how it declares its nodes and ports on a network."""

from collections.abc import Mapping
from typing import Any, NoReturn, Self

import numpy as np
from pydantic import PrivateAttr

from rensei.analysis.reduction.formulas import replay
from rensei.analysis.reduction.spec import ReducedSpec, StreamEnd, TakingPort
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

    _spec: ReducedSpec = PrivateAttr()

    def __repr__(self) -> str:
        return " ".join([f"<Reduced: {', '.join(self.states)}.", *self.notices]) + ">"

    __str__ = __repr__

    @property
    def states(self) -> tuple[str, ...]:
        """The names of its nodes."""
        return tuple(state.name for state in self._spec.states)

    @property
    def notices(self) -> tuple[str, ...]:
        """Where it was linearised, if it had to be."""
        return self._spec.notices

    @property
    def hankel_values(self) -> Array:
        """The full model's Hankel singular values, the largest first. Only from `reduce`."""
        return self._spec.hankel_values

    def bound(self, output: str, source: str) -> float:
        """The most by which one gain can be wrong at any frequency, in their units.

        A node that a port gives counts as an input here, "<port>.temperature".
        """
        bounds = self._spec.bounds
        if not bounds:
            raise ModelError("Only a model from `reduce` has an error bound, and needs an input.")
        for side, kind, name in (0, "weighted output", output), (1, "input", source):
            if name not in (names := dict.fromkeys(key[side] for key in bounds)):
                raise unknown("The reduced model", kind, name, names)
        return bounds[output, source]

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with other settings. It has no parameters."""
        changed = super().with_values(values)
        changed._spec = self._spec
        return changed

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise ModelError(
            "A reduced model has no components to change. Add it to a System, and connect it there."
        )

    add = connect = expose = close = _refuse

    def build(self, net: Network) -> None:
        _Builder(self._spec, net).build(recover=self.recover)


class _Builder:
    """Declares the nodes, ports, inputs and outputs of a `ReducedSpec` on a network."""

    def __init__(self, spec: ReducedSpec, net: Network) -> None:
        self._spec, self._net = spec, net
        self._nodes = [
            net.node(self._name(name), start=start, unit=unit) for name, unit, start in spec.states
        ]
        self._inputs = [ForwardReference(0.0) for _ in spec.terminals.inputs]
        drivers = [ForwardReference() for _ in spec.drivers]
        self._variables = [*self._nodes, *self._inputs, *drivers]
        self._values = replay(spec.instructions, self._inputs, self._reading)
        for drive, instruction in zip(drivers, spec.drivers, strict=True):
            drive.target = self._values[instruction]

    def build(self, *, recover: bool) -> None:
        spec, net, terminals = self._spec, self._net, self._spec.terminals
        for index in terminals.signals:
            self._inputs[index].target = self._input(index)
        for index, channel in terminals.channels.items():
            self._inputs[index].target = net.weather(channel)
        for ends in terminals.streams:
            self._add_stream(ends)
        for name, kind, optional, node, instruction in terminals.givers:
            name = self._name(name)
            value = self._values[instruction]
            point = net.boundary(name, value) if node is None else self._nodes[spec.order + node]
            if kind == "fluid":
                net.space_port(name, point)
            else:
                net.heat_port(name, point, optional=optional)
        faces = [(self._taking_port(item), self._values[item.heat]) for item in terminals.takers]
        self._add_balances(faces)
        nodes = spec.nodes if recover else []
        for name, quantity, index, tally in *terminals.results, *nodes:
            if (name := self._name(name)) not in net._terminals:
                unit, description = quantity.unit, quantity.description
                output = net.output(name, self._values[index], unit=unit, description=description)
                if tally:
                    net.tally(self._name(tally[0]), output, unit=tally[1])

    def _add_balances(self, faces: list[tuple[Expression, Value]]) -> None:
        """Add the state equation in a form that keeps the energy balance closed.

        Each term of the full model's energy balance is a source at one hub node. The other nodes
        and the `faces` (points, each with its heat) get their heat from the hub, so those flows
        cancel.
        """
        spec, net = self._spec, self._net
        for row, column in zip(*np.nonzero(spec.capacity), strict=True):
            net.capacity(self._nodes[row], self._nodes[column], float(spec.capacity[row, column]))
        inner: list[tuple[Expression, Value]] = []
        for row, (node, state) in enumerate(zip(self._nodes, spec.states, strict=True)):
            rate = self._dot(spec.balances[row])
            if state.unit != "degC":
                net.source(node, rate)
            else:
                (inner if row < spec.order else faces).append((node, rate))
        if not inner + faces:
            return
        hub = (inner + faces)[0][0]
        for label, term in spec.balance_terms.items():
            net.source(hub, self._dot(term), label=label)
        for node, rate in inner[1:]:  # sources, because modes may oscillate
            for point, sign in (node, 1.0), (hub, -1.0):
                net.source(point, sign * rate, label=next(iter(spec.balance_terms), ""))
        for point, rate in faces:
            if point is not hub:
                net.diffuse(hub, point, rate)

    def _input(self, index: int) -> Expression:
        name, quantity, default = self._spec.terminals.inputs[index]
        net, name = self._net, self._name(name)
        value = net.input(
            name, unit=quantity.unit, default=default, description=quantity.description
        )
        if not net.path:
            return value
        # Truncation gives direct feedthrough. A massless node lets a controller close that loop.
        passed = net.node(f"{name}_passed", start=default, unit="1")
        net.source(passed, value - passed)
        return passed

    def _taking_port(self, taking: TakingPort) -> Expression:
        """Declare a taking port, and return the point to which its heat is delivered.

        That point lies behind a link, so that no heat leaves by a port that is closed.
        """
        net, name = self._net, self._name(taking.name)
        port = self._inputs[taking.input].target = net.heat_port(name, optional=taking.optional)
        if taking.conductance <= 0:
            return port
        face = net.node(f"{name}_behind")
        net.link(face, port, conductance=float(taking.conductance))
        return face

    def _add_stream(self, ends: tuple[StreamEnd, ...]) -> None:
        """Add a stream with the leaving temperatures that the reduced model computes.

        The heat that the stream carries is already in the terms of the energy balance.
        """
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

    def _reading(self, row: int) -> Value:
        return self._dot(self._spec.readings[row])

    def _dot(self, row: Array) -> Value:
        terms = [float(row[index]) * self._variables[index] for index in np.flatnonzero(row[:-1])]
        return total([*terms, float(row[-1])])

    def _name(self, name: str) -> str:
        """A terminal's name. A lone component's prefix is dropped when it is part of a system."""
        return name.removeprefix(self._spec.prefix) if self._net.path else name
