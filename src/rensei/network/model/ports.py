"""Ports, inputs and outputs: the terminals by which components are connected.

A port that *gives* a temperature has a node or a prescribed value behind it, and accepts any
number of connections. A port that *takes* one stands in for whatever it is connected to.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rensei.errors import ModelError
from rensei.network.model.surfaces import Face, Surroundings
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.units import Quantity, flow_integral, to_si

Condition = Value | Callable[[], Value]  # a function is called only if the value is wanted


class Port(ForwardReference):
    """Heat or fluid crosses here. As a value it is the temperature on the other side."""

    __slots__ = (
        "_closed",
        "_left_open",
        "_radiant",
        "conditions",
        "faces",
        "gives",
        "kind",
        "light",
        "name",
        "optional_if",
        "readings",
        "surroundings",
    )

    def __init__(self, name: str, kind: str, point: Expression | None, *, optional: Value) -> None:
        super().__init__(point)
        self.name = name
        self.kind = kind  # "heat" or "fluid"; a giving fluid port also serves heat ports
        self.gives = point is not None
        self.optional_if = optional  # a bool, or a condition of parameters
        # Each becomes 1 if nothing is connected: on purpose, or because the port is optional.
        self._closed, self._left_open = ForwardReference(0.0), ForwardReference(0.0)
        self._radiant: Port | None = None
        self.faces: list[Face] = []  # those that a taking port presents
        self.surroundings: Surroundings | None = None  # the place that a giving port stands for
        self.light: list[Value] = []  # W from lamps: a taking port's own, or all at a giving port
        self.conditions: Mapping[str, Condition] = {}
        self.readings: list[tuple[str, ForwardReference]] = []

    @property
    def optional(self) -> bool:
        """Whether it may stay open, with the parameters as given."""
        return bool(peek(self.optional_if))

    @property
    def is_closed(self) -> Expression:
        """The condition that the model has closed this port on purpose."""
        return self._closed

    @property
    def radiant(self) -> Port:
        """The radiant node of the room at this port, as a point. Elsewhere it is the port's own."""
        if self._radiant is None:
            self._radiant = Port(f"{self.name}.radiant", "heat", None, optional=True)
            self._radiant.target = self.read("radiant_node", self)
        return self._radiant

    def read(self, condition: str, default: Value) -> Expression:
        """A condition of the place that this port is connected to, such as its air pressure."""
        value = ForwardReference(default)
        self.readings.append((condition, value))
        return value

    def condition(self, name: str, default: Value) -> Value:
        """A condition of the place that this port gives."""
        value = self.conditions.get(name, default)
        return value() if callable(value) else value

    def __repr__(self) -> str:
        return f"<{self.kind} port {self.name}>"


class Input(ForwardReference):
    """A signal that a component reads."""

    __slots__ = ("default", "is_fed", "name", "quantity")

    def __init__(self, name: str, quantity: Quantity, default: Value | None) -> None:
        super().__init__(default)
        self.name = name
        self.quantity = quantity
        self.default = default
        self.is_fed = ForwardReference(0.0)  # 1 while a connection or a controller gives its value


class Total(NamedTuple):
    """An output's integral over time. It grows by 1 in `seconds` while the output is 1."""

    name: str
    unit: str
    seconds: float


class Output(ForwardReference):
    """A signal that a component gives."""

    __slots__ = ("name", "quantity", "tally")

    def __init__(self, name: str, quantity: Quantity, value: Value, owner: str) -> None:
        super().__init__(value)
        self.name = name
        self.quantity = quantity
        self.owner = owner
        self.tally: tuple[str, str] | None = None  # the name and unit of a column of its integral

    @property
    def total(self) -> Total | None:
        """Its integral over time. A power and a flow always have one."""
        if self.tally:
            return Total(*self.tally, to_si(self.tally[1]).factor)
        if self.quantity.unit == "W":
            return Total(f"{self.name}_energy", "J", 1.0)
        flow = flow_integral(self.quantity.unit)
        return Total(f"{self.name}_amount", *flow) if flow else None


Terminal = Port | Input | Output


@dataclass(eq=False)
class Connections:
    """What a model's components have asked to be joined or closed."""

    joined: list[tuple[Port, Port]] = field(default_factory=list)
    closed: set[Port] = field(default_factory=set)
    driven: dict[Input, str] = field(default_factory=dict)  # by the name of what drives it
    read: list[str] = field(default_factory=list)  # the names of the signals that formulas read

    def feeding(self) -> set[str]:
        """The names of all that feeds an input."""
        return {*self.driven.values(), *self.read}

    def drive(self, target: Input, source: Expression, name: str) -> None:
        """Feed an input from `source`, which is called `name`."""
        if target in self.driven:
            raise ModelError(
                f"{target.name} is fed by both {self.driven[target]} and {name}. "
                "Keep one connection."
            )
        self.driven[target] = name
        target.target, target.is_fed.target = source, 1.0
