"""The words in which a component writes its state equation, M dx/dt = C x + C0 x0 + R g."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

from rensei.errors import ModelError, unknown
from rensei.network.external.blocks import Callback, ExternalBlock
from rensei.network.external.callbacks import calling
from rensei.network.external.slaves import SlaveSpec
from rensei.network.model.flat_model import Flow, Hold, Path, Stream, Trace
from rensei.network.model.fluids import AIR, Fluid, Tracer
from rensei.network.model.ports import Condition, Contact, Port
from rensei.network.model.scope import Scope
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.expression import (
    STEP,
    TIME,
    Expression,
    ForwardReference,
    Named,
    Unknown,
    Value,
)
from rensei.network.symbolic.functions import where
from rensei.network.units import Quantity

UNLIMITED = 1e12
MOST_NODES = 300_000


class Network(Scope):
    """What `Component.build` writes on.

    A *point* is a node, a boundary or a port. Each is also a value: its temperature.
    The keywords `accept`, `contact`, `gentle`, `latent` and `shown` are private, and may change.
    """

    time = TIME  # s from 1 January 00:00

    def node(
        self, name: str, *, capacity: Value = 0.0, start: Value = 20.0, unit: str = "degC"
    ) -> Expression:
        """An unknown. With no capacity (J/K for a temperature) it is always in balance."""
        if len(self._flat.nodes) >= MOST_NODES:
            raise ModelError(
                f"{name} takes the model past {MOST_NODES:,} nodes. Use fewer cells or layers, or "
                "condense a part."
            )
        quantity = Quantity(self._unit(name, unit))
        node = Unknown("node", self._full(name), quantity, start, self.path)
        self._flat.nodes.append(node)
        self._flat.capacities.append((node, node, capacity))
        return node

    def capacity(
        self, node: Expression, other: Expression, capacity: Value, *, latent: bool = False
    ) -> None:
        """Add to M: the balance of `node` stores `capacity` for each unit that `other` rises.

        A `latent` capacity is that of a change of phase: it is one-sided, but nothing oscillates.
        """
        if not (isinstance(node, Unknown) and isinstance(other, Unknown)):
            raise ModelError("A capacity joins two nodes. Make each with net.node.")
        self._flat.capacities.append((node, other, capacity))
        if latent:
            self._flat.latent.add((node, other))

    def boundary(
        self, name: str, value: Value, *, unit: str = "degC", enclosed: bool = False
    ) -> Expression:
        """A prescribed value, which gives or takes any amount of heat.

        It is also the open air, unless it is `enclosed`: then as much air must leave as enters.
        """
        boundary = Named("boundary", self._full(name), Quantity(self._unit(name, unit)), value)
        if enclosed:
            self._flat.enclosed.add(boundary)
        return boundary

    def link(
        self,
        first: Expression,
        second: Expression,
        *,
        conductance: Value,
        gentle: bool | Literal["film"] = False,
    ) -> Expression:
        """A symmetric conductance (W/K). Returns the heat flow from `first` to `second`.

        A `gentle` conductance changes so little with the nodes that a step need not be repeated for
        it when their prediction was within half a kelvin. A surface "film" changes even less.
        """
        held = Expression({False: "held", True: "gentle", "film": "film"}[gentle], conductance)
        rate = held * (_point(first) - _point(second))
        return self._flow(
            Flow(first, second, ForwardReference(rate), self.path, conductance=conductance)
        )

    def source(self, point: Expression, rate: Value, *, label: str = "") -> Expression:
        """Add `rate` (W for a temperature) to a point's balance, and return it.

        The rate may depend on nodes; that feedback is solved for, not lagged. `label` names its
        line in the energy balance.
        """
        wire = ForwardReference(Expression("linear", rate))
        return self._flow(Flow(None, _point(point), wire, self.path, label or self.path))

    def diffuse(
        self, first: Expression | None, second: Expression, rate: Value, *, label: str = ""
    ) -> Expression:
        """Move `rate` from `first` (None: from outside, as a source) to `second`, and return it.

        It must only even out differences, as vapour does that follows its pressure, so that no
        step need be divided for it. What leaves arrives exactly, whatever the points' units.
        """
        origin = None if first is None else _point(first)
        wire = ForwardReference(Expression("linear", rate))
        flow = Flow(origin, _point(second), wire, self.path, label or self.path, diffuses=True)
        return self._flow(flow)

    def held(self, value: Value) -> Expression:
        """A value as a coefficient: fixed through each step, at what it is for the nodes' means."""
        return Expression("held", value)

    def stream(
        self, *points: Expression, flow: Value | None = None, fluid: Fluid | None = None
    ) -> Expression:
        """Carry fluid through the points in turn; a negative flow (kg/s) runs backwards.

        Left out, the flow follows from the mass balance and the fluid from the rest of the
        circuit. Returns the flow.
        """
        if len(points) < 2:
            raise ModelError("A stream needs at least two points: nodes, boundaries or ports.")
        if not isinstance(fluid, Fluid | None):
            raise ModelError(f"The fluid is {fluid!r}. Give rensei.AIR, rensei.WATER or a Fluid.")
        for first, second in pairwise(points):
            if _point(first) is _point(second):
                raise ModelError(f"A stream leads from {first!r} to itself. Remove one of them.")
        stream = Stream(points, ForwardReference(flow), fluid, self.path)
        self._flat.streams.append(stream)
        return stream.flow

    def air_path(
        self,
        *points: Expression,
        drive: Callable[[Expression, Expression], Value],
        law: Callable[[Expression], Value | tuple[Value, Value]],
    ) -> tuple[Expression, Expression]:
        """A stream of air that pressure drives. Returns its flow (kg/s) and pressure drop (Pa).

        The drop is the pressure at the first point less that at the last, both at height 0, plus
        `drive(first, last)` of the temperatures of the air that stands there: stack, wind or a
        fan. The flow is `law(drop)`, which must never fall as the drop rises. To save time the law
        may return its slope too.
        """
        flow = self.stream(*points, flow=Expression("flow"), fluid=AIR)
        stream, columns, drop = (
            self._flat.streams[-1],
            (ForwardReference(), ForwardReference()),
            Expression("drop"),
        )
        result = law(drop)
        value, slope = result if isinstance(result, tuple) else (result, None)
        self._flat.paths.append(Path(stream, columns, drive(*columns), drop, value, slope))
        return flow, drop

    def tracer(
        self, point: Expression, tracer: Tracer, *, start: Value | None = None
    ) -> Expression:
        """A tracer's share in the air at a point, as a point of its own to link or add to.

        Its rates are in kg/s times its unit. Once any component asks, all air carries it.
        """
        self._unit(tracer.name, tracer.unit)
        share = Port(f"{getattr(point, 'name', '')}.{tracer.name}", "heat", None, optional=True)
        self._flat.traces.append(Trace(_point(point), tracer, share, start))
        return share

    def site(self, name: str, default: Value, *, define: bool = False) -> Expression:
        """A value that all components share, such as the air "pressure". One may `define` it."""
        wire = self._flat.site.setdefault(name, ForwardReference(default))
        if define:
            wire.target = default
        return wire

    def heat_port(
        self,
        name: str,
        point: Expression | None = None,
        *,
        optional: bool = False,
        contact: Contact | None = None,
    ) -> Port:
        """A port for heat. Given a point, it gives that temperature; otherwise it takes one.

        An `optional` port is closed if nothing is connected to it.
        """
        port = self._port(name, "heat", point, optional)
        port.contact = contact
        return port

    def fluid_port(self, name: str, *, optional: bool = False) -> Port:
        """An end of one of this component's streams."""
        return self._port(name, "fluid", None, optional)

    def space_port(
        self,
        name: str,
        point: Expression,
        *,
        accept: Callable[[list[Any]], object] | None = None,
        conditions: Mapping[str, Condition] | None = None,
    ) -> Port:
        """A well-mixed place, to which any number of heat and fluid ports connect.

        Once the model is connected, `accept` is called with the offers of those ports' contacts,
        and builds their links. The ports can read the `conditions`. Among them, "mass" (kg) is the
        air that holds tracers, and a tracer's name gives a boundary's share of it.
        """
        port = self._port(name, "fluid", point, optional=False)
        port.accept = accept
        port.conditions = conditions or {}
        return port

    def weather(self, channel: str) -> Expression:
        """A quantity from the weather file, such as "temperature" or "wind_speed"."""
        if channel not in CHANNELS:
            raise unknown("The weather", "quantity", channel, CHANNELS)
        return self._flat.weather.setdefault(channel, ForwardReference())

    def sample(
        self,
        name: str,
        update: Callable[[Expression], Value],
        *,
        start: Value = 0.0,
        period: Value | None = None,
        unit: str = "1",
    ) -> Expression:
        """A value that is held through each step: a switch, or a sampled controller's memory.

        At the start of each step, or of the first in each `period` (s), it becomes
        `update(its last value)`.
        """
        quantity = Quantity(self._unit(name, unit))
        memory = Unknown("memory", self._full(name), quantity, start, self.path)
        last = Expression("last", memory)
        following = update(last)
        if period is not None:
            following = where((TIME + 1e-6 * STEP) % period < STEP, following, last)
        self._flat.discrete_states[memory] = ForwardReference(following)
        return memory

    def call(
        self,
        function: Callable[..., object],
        *arguments: Value,
        start: float | Sequence[float] = 0.0,
        period: Value | None = None,
    ) -> Any:
        """What any Python function returns, asked for and held as in `sample`.

        It receives the `arguments` as plain numbers; in a method of the component, so are its
        parameters and signals. With several `start` values it returns as many, and so does this.
        An object that is called keeps its memory in its attributes; each run has its own copy.
        """
        starts = start if isinstance(start, Sequence) else [start]
        supplies = self._external_block(*calling(function, arguments), starts, period=period)
        return supplies if starts is start else supplies[0]

    def hold(
        self,
        point: Expression,
        *,
        low: Value = -UNLIMITED,
        high: Value = UNLIMITED,
        most_heating: Value = UNLIMITED,
        most_cooling: Value = UNLIMITED,
    ) -> Expression:
        """Supply whatever heat keeps a point between two set points. Returns that heat (W)."""
        heat = Expression("supply")
        limits = (low, high, most_heating, most_cooling)
        self._flat.holds.append(Hold(_point(point), limits, heat, self.path))
        return heat

    def _received(self, boundary: Expression) -> Expression:
        """The heat (W) that links, sources and streams bring to a boundary."""
        return self._flat.received.setdefault(boundary, ForwardReference())

    def _external_block(
        self,
        create: Callable[[], Callback] | SlaveSpec,
        reads: Sequence[Value],
        starts: Sequence[float],
        *,
        period: Value | None = None,
    ) -> tuple[Expression, ...]:
        """Values from an object outside the program, which `create` makes for each run."""
        supplies = tuple(
            Unknown("input", self._full(f"result_{count}"), Quantity("1"), float(start), self.path)
            for count, start in enumerate(starts, 1)
        )
        if period is not None:
            self.require(period > 0, "the period is {} s, but must be above 0.", period)
        block = ExternalBlock(
            self.path, create, STEP if period is None else period, (*reads,), supplies
        )
        self._flat.external_blocks.append(block)
        return supplies

    def _flow(self, flow: Flow) -> Expression:
        flow.rate.owner = self.path
        self._flat.flows.append(flow)
        return flow.rate

    def _port(self, name: str, kind: str, point: Expression | None, optional: bool) -> Port:
        behind = None if point is None else _point(point)
        port = Port(self._full(name), kind, behind, optional=optional)
        self._name(name, [port])
        self._flat.ports.append(port)
        return port


def _point(point: Expression) -> Expression:
    if isinstance(point, Port) or getattr(point, "operation", "") in ("node", "boundary"):
        return point
    shown = "A computed value" if type(point) is Expression else repr(point)
    raise ModelError(
        f"{shown} is used as a point of the network. Give a node, a port, or a prescribed "
        "value made with net.boundary(name, value)."
    )
