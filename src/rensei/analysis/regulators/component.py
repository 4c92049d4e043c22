"""The regulator as a component, and the closed loop of a model with its regulator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from pydantic import InstanceOf

from rensei.analysis.arguments import run_settings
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
    """The matrices of a regulator, and the linear `plant` that it was designed for.

    The plant's inputs are the controls, then the known inputs. Its outputs are the targets, then
    the other sensors. `gain` acts on the augmented state s: the plant's states, then the time
    integrals of the targets' errors. With u the controls, the cost is the integral of s' Q s + 2 s'
    N u + u' R u.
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
        controls, targets = map(", ".join, (self.design.controls, self.design.targets))
        return " ".join([f"<Regulator: {controls} for {targets}.", *self.notices]) + ">"

    __str__ = __repr__

    @property
    def notices(self) -> tuple[str, ...]:
        """Where its model was linearised, if it had to be."""
        return self.design.plant.notices

    def build(self, net: Network) -> None:
        design, plant = self.design, self.design.plant
        count = len(plant.states)
        sensors = [self._input(net, name) for name in plant.outputs]
        known = [self._input(net, name) for name in plant.inputs[len(design.controls) :]]
        set_points = [self._input(net, name, "_set_point") for name in design.targets]
        estimate = _nodes(net, "estimate", plant.start - plant.x)
        integrals = _nodes(net, "integral", np.zeros(len(set_points)))  # per integral time

        on_states, on_integrals = np.hsplit(design.gain, [count])
        on_integrals = on_integrals * design.integral_time
        feedforward = design._steady[count:] + on_states @ design._steady[:count]
        demands = _product(
            np.hstack([-on_states, -on_integrals, feedforward]),
            [*estimate, *integrals, *set_points, *known, 1.0],
        )
        applied = [self._output(net, *pair) for pair in zip(design.controls, demands, strict=True)]

        observer_gain = design.observer_gain
        rates = np.column_stack(
            [
                plant.A - observer_gain @ plant.C,
                plant.B - observer_gain @ plant.D,
                observer_gain,
                plant.rate,
            ]
        )
        changes = _product(rates, [*estimate, *applied, *known, *sensors, 1.0])
        for node, change in zip(estimate, changes, strict=True):
            net.source(node, change)
        excesses = [demand - value for demand, value in zip(demands, applied, strict=True)]
        for index, node in enumerate(integrals):
            error = sensors[index] - set_points[index]
            anti_windup = self._anti_windup(on_integrals[:, index], excesses)
            net.source(node, (error + anti_windup) / design.integral_time)

    def _at_point(self, name: str) -> float:
        plant = self.design.plant
        return float([*plant.u, *plant.y][(plant.inputs + plant.outputs).index(name)])

    def _input(self, net: Network, name: str, suffix: str = "") -> Value:
        """Declare an input. Returns its deviation from the operating point."""
        plant, at_point = self.design.plant, self._at_point(name)
        if name.startswith(_WEATHER) and name in plant.inputs:
            return net.weather(name.removeprefix(_WEATHER)) - at_point
        return net.input(name + suffix, unit=plant.units[name], default=at_point) - at_point

    def _output(self, net: Network, name: str, demand: Value) -> Value:
        """Declare a control, clipped to its limits. Returns its deviation from the point."""
        design, value = self.design, demand + self._at_point(name)
        value = clip(value, *design.limits[name]) if name in design.limits else value
        return net.output(name, value, unit=design.plant.units[name]) - self._at_point(name)

    def _anti_windup(self, gains: Array, excesses: Sequence[Value]) -> Value:
        """The back-calculation term for one integral, from the controls' excess over their limits.

        It is zero unless all controls that the integral mainly drives are saturated.
        """
        design = self.design
        efforts = np.abs(gains) * np.sqrt(np.diag(design.R))
        main = np.flatnonzero(efforts >= efforts.max() / 10).tolist()
        if any(design.controls[index] not in design.limits for index in main):
            return 0.0
        terms = [excesses[index] / float(gains[index]) for index in main]
        return maximum(reduce(minimum, terms), 0.0) + minimum(reduce(maximum, terms), 0.0)


def _nodes(net: Network, kind: str, starts: Array) -> list[Expression]:
    numbered = enumerate(starts.tolist(), 1)
    return [net.node(f"{kind}_{n}", capacity=1.0, start=start, unit="1") for n, start in numbered]


def _product(matrix: Array, values: Sequence[Value]) -> list[Value]:
    """The product of a matrix and a vector of expressions, skipping zeros."""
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
    loop = System(**run_settings(system))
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
