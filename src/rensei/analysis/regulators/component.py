"""The optimal regulator as a component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from pydantic import InstanceOf

from rensei.analysis.linear.state_space import LinearModel
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.ports import Output
from rensei.network.model.system import System, as_system
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import clip, maximum, minimum, total
from rensei.runtime.engine import Array

_WEATHER = "weather."


@dataclass(frozen=True, eq=False)
class Design:
    """`plant` has the controls and then the known inputs, and the targets and then other sensors.

    `gain` acts on the states and then the integrals of the targets' errors (s times their unit).
    The cost is the integral of s' Q s + 2 s' N u + u' R u, for those s and the controls u.
    """

    plant: LinearModel
    controls: tuple[str, ...]
    targets: tuple[str, ...]
    Q: Array
    N: Array
    R: Array
    gain: Array
    observer_gain: Array
    _steady: Array  # the cheapest steady states and controls, on [set points, known inputs, 1]
    integral_time: float  # s
    limits: Mapping[str, tuple[float, float]]


class Regulator(Component):
    """A linear-quadratic regulator with integral action, fed by a Kalman observer.

        u = steady u - gain [estimate - steady state, integral(target - set point)]
        d(estimate)/dt = A estimate + B u + observer_gain (sensors - C estimate - D u)

    It comes from `regulator`. Its inputs are the sensors, the known inputs and each
    "<target>_set_point"; its outputs are the controls.
    """

    design: InstanceOf[Design]

    def __repr__(self) -> str:
        controls, targets = (
            ", ".join(names) for names in (self.design.controls, self.design.targets)
        )
        return " ".join([f"<Regulator: {controls} for {targets}.", *self.notices]) + ">"

    __str__ = __repr__

    @property
    def notices(self) -> tuple[str, ...]:
        """Where its model was linearised, if it had to be."""
        return self.design.plant.notices

    def build(self, net: Network) -> None:
        design, plant = self.design, self.design.plant
        count = len(plant.states)
        sensors = [self._read(net, name) for name in plant.outputs]
        known = [self._read(net, name) for name in plant.inputs[len(design.controls) :]]
        set_points = [self._read(net, name, "_set_point") for name in design.targets]
        estimate = _nodes(net, "estimate", plant.start - plant.x)
        integrals = _nodes(net, "integral", np.zeros(len(set_points)))  # over the integral time

        on_states, on_integrals = np.hsplit(design.gain, [count])
        on_integrals = on_integrals * design.integral_time
        ahead = design._steady[count:] + on_states @ design._steady[:count]
        wishes = _times(
            np.hstack([-on_states, -on_integrals, ahead]),
            [*estimate, *integrals, *set_points, *known, 1.0],
        )
        given = [self._give(net, *pair) for pair in zip(design.controls, wishes, strict=True)]

        trust = design.observer_gain
        rates = np.column_stack(
            [plant.A - trust @ plant.C, plant.B - trust @ plant.D, trust, plant.rate]
        )
        changes = _times(rates, [*estimate, *given, *known, *sensors, 1.0])
        for node, change in zip(estimate, changes, strict=True):
            net.source(node, change)
        excesses = [wish - value for wish, value in zip(wishes, given, strict=True)]
        for place, node in enumerate(integrals):
            error = sensors[place] - set_points[place]
            unwinding = self._unwinding(on_integrals[:, place], excesses)
            net.source(node, (error + unwinding) / design.integral_time)

    def _centre(self, name: str) -> float:
        plant = self.design.plant
        return float([*plant.u, *plant.y][(plant.inputs + plant.outputs).index(name)])

    def _read(self, net: Network, name: str, suffix: str = "") -> Value:
        """An input, as its departure from the point."""
        plant, centre = self.design.plant, self._centre(name)
        if name.startswith(_WEATHER) and name in plant.inputs:
            return net.weather(name.removeprefix(_WEATHER)) - centre
        return net.input(name + suffix, unit=plant.units[name], default=centre) - centre

    def _give(self, net: Network, name: str, wish: Value) -> Value:
        """Put out a control within its limits. Returns its departure from the point."""
        design, value = self.design, wish + self._centre(name)
        value = clip(value, *design.limits[name]) if name in design.limits else value
        return net.output(name, value, unit=design.plant.units[name]) - self._centre(name)

    def _unwinding(self, gains: Array, excesses: Sequence[Value]) -> Value:
        """An integral is drawn back only while all its main controls are at their limits."""
        design = self.design
        efforts = np.abs(gains) * np.sqrt(np.diag(design.R))
        main = np.flatnonzero(efforts >= efforts.max() / 10).tolist()
        if any(design.controls[place] not in design.limits for place in main):
            return 0.0
        backs = [excesses[place] / float(gains[place]) for place in main]
        return maximum(reduce(minimum, backs), 0.0) + minimum(reduce(maximum, backs), 0.0)


def _nodes(net: Network, kind: str, starts: Array) -> list[Expression]:
    numbered = enumerate(starts.tolist(), 1)
    return [net.node(f"{kind}_{n}", capacity=1.0, start=start, unit="1") for n, start in numbered]


def _times(matrix: Array, values: Sequence[Value]) -> list[Value]:
    return [
        total(float(row[n]) * values[n] for n in np.flatnonzero(row).tolist()) for row in matrix
    ]


def closed_loop(model: Component, regulator: Regulator) -> System:
    """A system of the "model" and the "regulator", with the set points and other inputs exposed."""
    if not isinstance(regulator, Regulator):
        raise ModelError(
            f"The regulator is a {type(regulator).__name__}. Give the model, then what `regulator` "
            "returned. Connect any other controller in a System."
        )
    system, design = as_system(model), regulator.design
    loop = System(**{name: getattr(system, name) for name in System.model_fields if name != "case"})
    loop.add("model", system)
    loop.add("regulator", regulator)
    for name in *design.controls, *design.plant.outputs:
        loop.connect(f"model.{name}", f"regulator.{name}")
    for name in design.targets:
        loop.expose(f"{name}_set_point", f"regulator.{name}_set_point")
    for name, (terminal, *_) in assemble(system).flat.terminals[""].items():
        if name not in design.controls and not isinstance(terminal, Output):
            readers = ["model", "regulator"] if name in design.plant.inputs else ["model"]
            loop.expose(name, *(f"{reader}.{name}" for reader in readers))
    return loop
