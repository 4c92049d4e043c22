"""The flat model: everything that a model's components declared, with the hierarchy removed."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from rensei.network.external.blocks import ExternalBlock
from rensei.network.model.component import Component
from rensei.network.model.fluids import Fluid, Tracer
from rensei.network.model.parameters import Declaration
from rensei.network.model.ports import Connections, Input, Output, Port, Terminal
from rensei.network.model.rooms import DeclaredRoom, Design, Line
from rensei.network.model.site import Site
from rensei.network.model.surfaces import Surface
from rensei.network.symbolic.expression import (
    Expression,
    ForwardReference,
    Named,
    Parameter,
    Unknown,
    Value,
)
from rensei.network.units import Quantity


@dataclass(eq=False, slots=True)
class Flow:
    """A rate (W between temperatures) out of `source` and into `sink`; no source means outside."""

    source: Expression | None
    sink: Expression
    rate: ForwardReference
    owner: str
    label: str = ""
    conductance: Value | None = None  # set for a symmetric link
    diffuses: bool = False  # whether it only evens out differences, as a link does


@dataclass(eq=False, slots=True)
class Stream:
    """One mass flow (kg/s) through points in turn."""

    points: tuple[Expression, ...]
    flow: ForwardReference
    fluid: Fluid | None
    owner: str


@dataclass(eq=False, slots=True)
class Passage:
    """A point without storage, whose values are computed from the fluid that reaches it."""

    forward: Named  # what it hands on in the direction of its streams
    backward: Named  # what it hands back when they are reversed


@dataclass(eq=False, slots=True)
class Path:
    """A stream whose flow follows from the pressures at its ends."""

    stream: Stream
    columns: tuple[
        ForwardReference, ForwardReference
    ]  # the temperatures (°C) of the air that stands at each end
    drive: Value  # Pa of stack, wind or fan, added to the pressure difference
    drop: Expression  # Pa, that sum
    law: Value  # kg/s, from the drop
    slope: Value | None  # its derivative, if that is given


@dataclass(eq=False, slots=True)
class TracerUse:
    """A component's use of a tracer's share in the air at a point."""

    point: Expression
    tracer: Tracer
    share: Port
    start: Value | None


@dataclass(eq=False, slots=True)
class Hold:
    """An ideal load: the heat (W) that keeps a node between two set points, within limits."""

    node: Expression
    limits: tuple[Value, Value, Value, Value]  # low, high (°C); most heating, most cooling (W)
    heat: Expression
    owner: str


@dataclass(eq=False, slots=True)
class EndUse:
    """The power (W) that a component draws of an energy carrier, and what for."""

    power: Value
    carrier: str
    use: str
    owner: str
    delivered: Value | None = None  # W of heat or cold that it makes of that


@dataclass(eq=False, slots=True)
class Metered:
    """A component's reading (W) of the end uses of a carrier in its system: all, or one."""

    power: ForwardReference
    carrier: str
    use: str | None
    owner: str


@dataclass(eq=False, slots=True)
class Check:
    """A condition that must hold; `{}` in the message stands for `value`."""

    condition: Value
    value: Value
    message: str
    owner: str


@dataclass(eq=False, slots=True)
class Notice:
    """What the user is told if the condition holds; `{}` in the message stands for `value`."""

    condition: Value
    value: Value
    message: str  # without the owner
    owner: str


@dataclass(eq=False, slots=True)
class GivenValue:
    """A parameter or a signal whose value comes from the user."""

    owner: str
    name: str  # within its component
    declaration: Declaration
    value: Value  # as `build` sees it
    parameter: Parameter | None  # the model's parameter behind it, if it shows as one


@dataclass(eq=False, slots=True)
class SiteUse:
    """A component's default for a value that all share, or its definition of that."""

    name: str
    value: Value
    defines: bool
    owner: str


@dataclass(eq=False, slots=True)
class WaterContent:
    """All of a component's nodes of water, if its streams alone do not tell them."""

    nodes: list[Expression]
    is_filled: Value  # the condition that there is water in them
    remedy: str  # for water that freezes or boils


@dataclass(eq=False)
class FlatModel:
    """Lists of declarations. A component is named by its dotted path, such as "house.wall"."""

    tunable: bool | Collection[str] = True  # the parameters that stay free: all, none, or by name
    part_values: Mapping[str, float] = field(default_factory=dict)  # see `assemble`
    design: Design = field(default_factory=Design)
    components: dict[str, str] = field(default_factory=dict)  # class names by path
    built: dict[str, Component] = field(default_factory=dict)  # the components themselves
    terminals: dict[str, dict[str, list[Terminal]]] = field(default_factory=dict)  # by path, name
    parameters: list[Parameter] = field(default_factory=list)
    given: list[GivenValue] = field(default_factory=list)
    scopes: dict[object, Any] = field(default_factory=dict)  # symbols of those being built
    in_range: set[tuple[int, str]] = field(default_factory=set)  # checked values' ids and ranges
    nodes: list[Unknown] = field(default_factory=list)
    capacities: list[tuple[Unknown, Unknown, Value]] = field(default_factory=list)
    latent: set[tuple[Unknown, Unknown]] = field(default_factory=set)  # among the capacities
    flows: list[Flow] = field(default_factory=list)
    streams: list[Stream] = field(default_factory=list)
    passages: dict[Value, Passage] = field(default_factory=dict)  # by each of their two points
    water: dict[str, WaterContent] = field(default_factory=dict)  # by path
    paths: list[Path] = field(default_factory=list)
    traces: list[TracerUse] = field(default_factory=list)
    vapour: set[Value] = field(default_factory=set)  # the nodes and passages of the air's humidity
    tracer_callbacks: list[Callable[[Tracer], object]] = field(default_factory=list)
    provided: dict[str, dict[str, object]] = field(default_factory=dict)  # by name, then system
    enclosed: set[Expression] = field(default_factory=set)  # boundaries that are not open air
    received: dict[Expression, ForwardReference] = field(default_factory=dict)  # W, by boundary
    holds: list[Hold] = field(default_factory=list)
    rooms: dict[str, DeclaredRoom] = field(default_factory=dict)  # by path
    lines: dict[str | Expression, Line] = field(default_factory=dict)  # by component's path or rate
    embedded: dict[Surface, list[Value]] = field(default_factory=dict)  # W, given behind each
    people: list[tuple[Expression, Value]] = field(default_factory=list)  # the number at a point
    end_uses: list[EndUse] = field(default_factory=list)
    copies: dict[str, Value] = field(default_factory=dict)  # for which a part's end uses count
    metered: list[Metered] = field(default_factory=list)
    discrete_states: dict[Unknown, ForwardReference] = field(
        default_factory=dict
    )  # each with its next value
    external_blocks: list[ExternalBlock] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)  # those that the results show
    weather: dict[str, ForwardReference] = field(default_factory=dict)
    sun: tuple[ForwardReference, ForwardReference, ForwardReference] = field(  # towards it
        default_factory=lambda: (
            ForwardReference(0.0),
            ForwardReference(0.0),
            ForwardReference(1.0),
        )
    )
    site: dict[str, ForwardReference] = field(default_factory=dict)
    site_callbacks: list[Callable[[Site | None], object]] = field(default_factory=list)
    site_defaults: set[str] = field(default_factory=set)  # parameters that follow the site
    site_uses: list[SiteUse] = field(default_factory=list)
    shown: set[str] = field(default_factory=set)  # the paths of the components that users see
    # The signals for which the user gave a value, each with its component, its name and the value.
    signal_values: dict[Input, tuple[str, str, float]] = field(default_factory=dict)
    connections: Connections = field(default_factory=Connections)

    def add_passage(self, name: str, quantity: Quantity, idle: float) -> Passage:
        """A new passage. It has the value `idle` on a side from which nothing can reach it."""
        points = (Named("boundary", name, quantity, ForwardReference(idle)) for _ in range(2))
        passage = Passage(*points)
        self.passages |= {passage.forward: passage, passage.backward: passage}
        return passage

    def shown_owner(self, name: str) -> str:
        """The innermost component that users see, among those that hold what has this name."""
        while name not in self.shown and "." in name:
            name = name.rpartition(".")[0]
        return name

    def provided_to(self, path: str, name: str) -> Any:
        """What the nearest system around a component provides, else the only such object."""
        offers = self.provided.get(name, {})
        while path and path not in offers:
            path = path.rpartition(".")[0]
        if path in offers:
            return offers[path]
        first = next(iter(offers.values()), None)
        return first if all(offer == first for offer in offers.values()) else None

    def is_tunable(self, parameter: Parameter) -> bool:
        return self.tunable if isinstance(self.tunable, bool) else parameter.name in self.tunable
