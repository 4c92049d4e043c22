"""A model as a linear state-space system with named states, inputs and outputs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rensei.analysis.arguments import indices_of, listed
from rensei.analysis.linear.descriptor import linearise_equations
from rensei.analysis.linear.linearity import nonlinear_parts, nonlinear_terms
from rensei.analysis.linear.operating_point import InitialisedModel, Point
from rensei.errors import ModelError, extra
from rensei.network.model.component import Component
from rensei.runtime.engine import Array


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A model linearised at the point (x, u, y). With dx, du and dy the deviations from it:

        d(dx)/dt = A dx + B du + rate
        dy = C dx + D du

    The states are the nodes that have a capacity, M; time is in seconds. `rate` is zero if the
    point is a steady state. Unless the model `is_linear`, `notices` say where it was linearised.
    """

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    units: Mapping[str, str]
    M: Array
    A: Array
    B: Array
    C: Array
    D: Array
    x: Array
    u: Array
    y: Array
    rate: Array
    start: Array  # the states as a run begins
    is_linear: bool
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{len(self.states)} states, {len(self.inputs)} inputs, {len(self.outputs)} outputs"
        return " ".join([f"<LinearModel: {size}.", *self.notices]) + ">"

    def select(
        self, *, inputs: Iterable[str] | None = None, outputs: Iterable[str] | None = None
    ) -> LinearModel:
        """A copy with only these inputs and outputs, in this order."""
        columns = indices_of("input", self.inputs if inputs is None else inputs, self.inputs)
        rows = indices_of("output", self.outputs if outputs is None else outputs, self.outputs)
        return replace(
            self,
            inputs=tuple(self.inputs[column] for column in columns),
            outputs=tuple(self.outputs[row] for row in rows),
            B=self.B[:, columns],
            C=self.C[rows],
            D=self.D[rows][:, columns],
            u=self.u[columns],
            y=self.y[rows],
        )

    def to_scipy(self) -> Any:
        """A `scipy.signal.StateSpace`, given `state_labels`, `input_labels` and `output_labels`."""
        from scipy.signal import StateSpace

        system = StateSpace(self.A, self.B, self.C, self.D)
        for kind, names in ("state", self.states), ("input", self.inputs), ("output", self.outputs):
            setattr(system, f"{kind}_labels", list(names))
        return system

    def to_control(self) -> Any:
        """A `control.StateSpace`. That library forbids dots in names, so they become `_`."""
        control = extra("control", "control", "Conversion to python-control")
        names = {kind: _undotted(getattr(self, kind)) for kind in ("states", "inputs", "outputs")}
        return control.ss(self.A, self.B, self.C, self.D, remove_useless_states=False, **names)


def linearise(model: Component | LinearModel, at: Point | None = None) -> LinearModel:
    """Linearise any component or system at a point: by default, its steady state."""
    if isinstance(model, LinearModel):
        if at is not None:
            raise ModelError(
                "The model is linearised already. Give the point with the model itself."
            )
        return model
    initialised = InitialisedModel(model, at)
    program, inputs, outputs = initialised.program, initialised.inputs, initialised.outputs
    equations, variables = program.equations, [item.number for item in inputs]
    graph, rows = equations.graph, sorted(equations.stores)
    whole = linearise_equations(program, initialised.engine, variables, equations.outputs)
    descriptor, count = whole.eliminate_all_but(rows), len(rows)
    rates, readings = descriptor.rates, descriptor.readings

    nonlinear, leaves = nonlinear_parts(program), [*equations.leaves, *variables]
    notices = [initialised.notice(nonlinear)] if nonlinear else []
    curved = [item.name for item in outputs if nonlinear_terms(graph, [item.number], leaves)]
    if curved and not nonlinear:
        notices.append(f"These outputs are linearised at the point: {listed(curved)}.")
    units = {equations.nodes[row].name: equations.nodes[row].quantity.unit for row in rows}
    return LinearModel(
        tuple(equations.nodes[row].name for row in rows),
        tuple(item.name for item in inputs),
        tuple(item.name for item in outputs),
        units | {item.name: item.quantity.unit for item in (*inputs, *outputs)},
        M=descriptor.capacity,
        A=rates[:, :count],
        B=rates[:, count:-1],
        C=readings[:, :count],
        D=readings[:, count:-1],
        x=descriptor.centre[:count],
        u=descriptor.centre[count:],
        y=readings[:, -1],
        rate=rates[:, -1],
        start=np.array([graph.value[equations.starts[row]] for row in rows]),
        is_linear=not nonlinear,
        notices=tuple(notices),
    )


def _undotted(names: Sequence[str]) -> list[str]:
    plain: list[str] = []
    for name in names:
        name = name.replace(".", "_")
        while name in plain:
            name += "_"
        plain.append(name)
    return plain
