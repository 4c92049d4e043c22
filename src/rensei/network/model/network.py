"""`Network`: the calls with which a component declares its state equation and its terminals.

The equation is M dx/dt = C x + C0 x0 + R g. Nodes are x, capacities M, links and streams C,
boundaries x0, and sources g. Connections are only recorded here; coupling/flatten joins them.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise, product
from typing import Any, Literal, Self, get_args

from rensei.errors import ModelError, unknown
from rensei.network.diagnostics.error_hints import explained, own_line
from rensei.network.diagnostics.unit_syntax import checked_unit
from rensei.network.external.blocks import Callback, ExternalBlock
from rensei.network.external.callbacks import as_callback
from rensei.network.external.slaves import SlaveSpec
from rensei.network.model.component import Component
from rensei.network.model.flat_model import (
    Check,
    EndUse,
    FlatModel,
    Flow,
    Hold,
    Metered,
    Notice,
    Path,
    SiteUse,
    Stream,
    TracerUse,
    WaterContent,
)
from rensei.network.model.fluids import AIR, Fluid, Tracer
from rensei.network.model.ports import Condition, Input, Output, Port, Terminal
from rensei.network.model.rooms import DeclaredRoom, Line, RoomPart, is_within, rooms_named
from rensei.network.model.site import Site
from rensei.network.model.surfaces import Face, SunView, Surface, Surroundings
from rensei.network.model.symbols import Symbols
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import (
    STEP,
    TIME,
    Expression,
    ForwardReference,
    Named,
    Parameter,
    Unknown,
    Value,
)
from rensei.network.symbolic.functions import maximum, minimum, where
from rensei.network.units import Quantity, unbounded

UNLIMITED = 1e12  # stands for no limit, in any unit
SHORTEST_STATE = 10.0  # s for which a switch keeps a state, however fast its conditions change
_LONG_AGO = -1e9  # s
MAX_NODES = 300_000
DEEPEST = 48  # levels of components within components
MAX_COMPONENTS = 100_000


class _LocatedError(ModelError):
    """An error that already names its component."""


def too_many_nodes(name: str) -> ModelError:
    return ModelError(
        f"{name} takes the model past {MAX_NODES:,} nodes. Use fewer cells or layers, or "
        "condense a part."
    )


class Network:
    """The builder that `Component.build` receives. All that it declares goes into the flat model.

    A *point* is a node, a boundary or a port. Each is also a value: its temperature.
    The keyword `latent` is private, and may change.
    """

    time = TIME  # s from 1 January 00:00

    def __init__(self, flat: FlatModel, path: str, *, shown: bool) -> None:
        self.path = path
        self._terminals = flat.terminals.setdefault(path, {})
        self._flat = flat
        self._shown = shown
        self._shown_names: Collection[str] = ()  # the parameters that show although it does not
        self._recorded: Callable[[str], bool] | None = None
        self._shows_parts = self._is_builtin = False
        self._children: dict[str, Self] = {}
        self._parent: Self | None = None
        self._component: Component | None = None  # as its `build` sees it
        self._symbols = Symbols(self)

    def node(
        self, name: str, *, capacity: Value = 0.0, start: Value = 20.0, unit: str = "degC"
    ) -> Expression:
        """An unknown. With no capacity (J/K for a temperature) it is always in balance."""
        if len(self._flat.nodes) >= MAX_NODES:
            raise too_many_nodes(name)
        quantity = unbounded(self._unit(name, unit))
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
        boundary = Named("boundary", self._full(name), unbounded(self._unit(name, unit)), value)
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
        rate = self.held(conductance, gentle=gentle) * (_point(first) - _point(second))
        return self._flow(
            Flow(first, second, ForwardReference(rate), self.path, conductance=conductance)
        )

    def source(self, point: Expression, rate: Value, *, label: str = "") -> Expression:
        """Add `rate` (W for a temperature) to a point's balance, and return it.

        The rate may depend on nodes; that feedback is solved for, not lagged. `label` names its
        line in the energy balance.
        """
        linear = ForwardReference(Expression("linear", rate))
        return self._flow(Flow(None, _point(point), linear, self.path, label or self.path))

    def diffuse(
        self, first: Expression | None, second: Expression, rate: Value, *, label: str = ""
    ) -> Expression:
        """Move `rate` from `first` (None: from outside, as a source) to `second`, and return it.

        It must only even out differences, as vapour does that follows its pressure, so that no
        step need be divided for it. What leaves arrives exactly, whatever the points' units.
        """
        origin = None if first is None else _point(first)
        linear = ForwardReference(Expression("linear", rate))
        flow = Flow(origin, _point(second), linear, self.path, label or self.path, diffuses=True)
        return self._flow(flow)

    def held(self, value: Value, *, gentle: bool | Literal["film"] = False) -> Expression:
        """A value as a coefficient: fixed through each step, at what it is for the nodes' means.

        `gentle` is as for a link.
        """
        return Expression({False: "held", True: "gentle", "film": "film"}[gentle], value)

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

    def passage(self, name: str) -> Expression:
        """A point of streams that stores nothing, and is computed instead of solved for.

        It is the mean of what flows in, plus its sources over that flow, and so are its tracers.
        Its sources must not read it, and must be 0 unless fluid flows forwards. Reversed fluid
        passes unchanged. Streams from one passage to another act as their net flow. A closed
        circuit needs at least one node beside its passages.
        """
        point = self._flat.add_passage(self._full(name), Quantity("degC"), 20.0).forward
        self._flat.enclosed.add(point)
        return point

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
        self._flat.traces.append(TracerUse(_point(point), tracer, share, start))
        return share

    def with_tracers(self, follow: Callable[[Tracer], object]) -> None:
        """Call `follow` with each tracer that other components ask for. It adds none itself."""
        self._flat.tracer_callbacks.append(follow)

    def site(self, name: str, default: Value, *, define: bool = False) -> Expression:
        """A value that all components share, such as the air "pressure". One may `define` it."""
        shared = self._flat.site.setdefault(name, ForwardReference(default))
        self._flat.site_uses.append(SiteUse(name, default, define, self.path))
        if define:
            shared.target = default
        return shared

    def provide(self, name: str, value: object) -> None:
        """Offer a plain object, such as a calendar, to all of the system that holds this part."""
        offers, system = self._flat.provided.setdefault(name, {}), self.path.rpartition(".")[0]
        if offers.setdefault(system, value) != value:
            raise ModelError(f"{system or 'the model'} has another {name} already. Keep one.")

    def provided(self, name: str) -> Any:
        """What the nearest enclosing system provides, else the model's only such object, or None.

        Ask within `at_site`, when all components have been built.
        """
        return self._flat.provided_to(self.path, name)

    def heat_port(
        self, name: str, point: Expression | None = None, *, optional: Value = False
    ) -> Port:
        """A port for heat. Given a point, it gives that temperature; otherwise it takes one.

        An `optional` port is closed if nothing is connected to it. That may be a condition of
        parameters, such as that a flow is 0.
        """
        return self._port(name, "heat", point, optional)

    def surface(self, name: str, surface: Surface) -> Face:
        """Present a surface at the heat port `name`, which is made if it is new.

        A room or the outdoors there gives it convection, long waves and sun. Any other point is
        linked to it by the surface's own film.
        """
        if not isinstance(surface, Surface):
            raise ModelError(f"The surface is {surface!r}. Give a rensei.surfaces.Surface.")
        port = self[name] if name in self._terminals else self.heat_port(name)
        if not isinstance(port, Port) or port.gives or port.kind != "heat":
            raise ModelError(f"{name} is not a taking heat port. Give the surface another name.")
        port.faces.append(Face(self, port, surface, self._flat.sun))
        return port.faces[-1]

    def locate(self, port: str, view: SunView) -> None:
        """Give the surfaces at a part's port, named "part.name", their place in a geometry."""
        ports = [terminal for terminal in self._find(port) if isinstance(terminal, Port)]
        if not (faces := [face for each in ports for face in each.faces]):
            raise ModelError(f"Cannot locate {port}, which presents no surface.")
        for face in faces:
            face.views.append(view)

    def light(self, port: Port, rate: Value, *, label: str = "") -> Expression:
        """Add short waves (W), as of lamps, to the room at a port, and return their rate.

        They are spread as diffuse sun is. A place without surfaces takes them as heat.
        """
        port.light.append(rate := self.source(port, rate, label=label))
        return rate

    def fluid_port(self, name: str, *, optional: Value = False) -> Port:
        """An end of one of this component's streams."""
        return self._port(name, "fluid", None, optional)

    def space_port(
        self,
        name: str,
        point: Expression,
        *,
        conditions: Mapping[str, Condition] | None = None,
        surroundings: Surroundings | None = None,
        optional: Value = False,
    ) -> Port:
        """A well-mixed place, to which any number of heat and fluid ports connect.

        Those ports can read the `conditions`. Among them, "mass" (kg) is the air that holds
        tracers, and a tracer's name gives a boundary's share of it. Once the model is connected,
        the `surroundings` are joined with the faces that those ports present.
        """
        port = self._port(name, "fluid", point, optional)
        port.surroundings = surroundings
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
        """A discrete state that is sampled, such as a digital controller's output.

        At each multiple of the `period` (s), or else at the start of each step, it becomes
        `update(its last value)`. For something that is on or off, use `switch`.
        """
        state, last = self._discrete_state(name, self._unit(name, unit), start)
        due = Expression("due", self._period(period))
        self._flat.discrete_states[state] = ForwardReference(where(due, update(last), last))
        return state

    def switch(
        self,
        name: str,
        *,
        on: Value,
        off: Value | None = None,
        start: Value = 0.0,
        least_on_time: Value = 0.0,
        least_off_time: Value = 0.0,
    ) -> Expression:
        """A state that becomes 1 at the moment when `on` holds, and 0 when `off` does.

        Both are conditions, such as `room < 19`. While both hold it is off; left out, `off` is the
        opposite of `on`. It stays in each state for that state's least time (s).
        """
        state, last = self._discrete_state(name, "1", start)
        changed, since = self._discrete_state(f"{name}_changed", "s", _LONG_AGO)
        chatter, count = self._discrete_state(f"{name}_chatter", "1", 0.0)
        off, on = (1 - on, on) if off is None else (off, minimum(on, 1 - off))
        least = where(last > 0.5, least_on_time, least_off_time)
        shortest = minimum(SHORTEST_STATE, STEP)
        # A state that was restored at an earlier time may have changed in the future.
        unlock = where(since > TIME + shortest, _LONG_AGO, since + maximum(least, shortest))
        changes = Expression("switch", where(last > 0.5, off, on), unlock)
        # The count rises when the shortest time has held a change back, and falls slowly otherwise.
        was_held = (least < shortest) & (abs(TIME - since) < 1.001 * shortest)
        self._flat.discrete_states |= {
            state: ForwardReference(where(changes, last < 0.5, last > 0.5)),
            changed: ForwardReference(where(changes, TIME, since)),
            chatter: ForwardReference(
                where(changes, where(was_held, count + 1, maximum(count - 0.25, 0.0)), count)
            ),
        }
        message = (
            f"the switch `{name}` chatters, so it is kept in each state for {{}} s. Widen its dead "
            "band, or give it least on and off times."
        )
        self.notice(message, when=chatter > 2.5, value=shortest)
        return state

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
        supplies = self._external_block(*as_callback(function, arguments), starts, period=period)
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

    def input(
        self, name: str, *, unit: str, default: Value | None = None, description: str = ""
    ) -> Expression:
        """A signal from outside. With no default it must be connected or exposed."""
        return self._input(name, unbounded(self._unit(name, unit), description), default)

    def output(self, name: str, value: Value, *, unit: str, description: str = "") -> Expression:
        """A signal for other components and a column of the results.

        A power (unit "W") or a flow (such as "kg/s") is reported as its mean over each interval.
        """
        return self._output(name, unbounded(self._unit(name, unit), description), value)

    def tally(self, name: str, output: Expression, *, unit: str) -> None:
        """Report the integral of an output over the run, without the warm-up, as a column.

        `unit` is the output's times seconds, as "kg" for "kg/s", or "h" for a plain number.
        """
        if not isinstance(output, Output) or output.tally or output.quantity.unit == "W":
            raise ModelError(f"Cannot tally {name}. Give what net.output returned, but no power.")
        output.tally = self._full(name), self._unit(name, unit)

    def end_use(
        self, power: Value, *, carrier: str, use: str, delivered: Value | None = None
    ) -> None:
        """Count a power (W) in the results' `end_uses`, as of "electricity" for "fans".

        With the heat or cold (W) that is `delivered` for it, they have its seasonal efficiency.
        """
        self._flat.end_uses.append(EndUse(power, carrier, use, self.path, delivered))

    def count_as(self, line: Line, *rates: Expression) -> None:
        """Name the line of a room's heat balance for links, sources, streams or holds.

        `rates` are what those calls returned. Without any, it is for all of this component.
        """
        if line not in get_args(Line):
            raise unknown("A room's heat balance", "line", line, get_args(Line))
        self._flat.lines.update(dict.fromkeys(rates or [self.path], line))

    def count_behind(self, surface: Surface, heat: Value) -> None:
        """Count heat (W) that is given behind a surface, as by pipes, as its room's heating."""
        self._flat.embedded.setdefault(surface, []).append(heat)

    def count_people(self, room: Expression, number: Value) -> None:
        """Count the room at a port as occupied while this number of people is above 0."""
        self._flat.people.append((_point(room), number))

    def metered(self, carrier: str, *, use: str | None = None) -> Expression:
        """The power (W) that all in this component's system draw of a carrier, or for one `use`.

        A consumer that asks sees neither itself nor the consumers that ask after it.
        """
        self._flat.metered.append(Metered(power := ForwardReference(0.0), carrier, use, self.path))
        return power

    def room(
        self,
        *,
        volume: Value,
        floor_area: Value | None = None,
        multiplier: Value = 1.0,
        occupied: bool = True,
        label: str = "",
        parts: Sequence[RoomPart] = (),
    ) -> None:
        """Declare that this component is a room, with a port `air` and an output `temperature`.

        Results then list it, under its `label` or else its path, and systems can serve it. Call
        this after adding its parts, of which none then counts as a room. Nor does air with no
        floor area (m2) count within a component that hides its parts, such as a double wall.
        """
        rooms = self._flat.rooms
        while rooms and is_within(next(reversed(rooms)), self.path):
            rooms.popitem()
        if floor_area is not None or self._parent is None or self._parent._shows_parts:
            sizes = floor_area, volume, multiplier
            asks = self._find_own, self._flat.design
            rooms[self.path] = DeclaredRoom(
                self.path, label or self.path, *sizes, occupied, parts, *asks
            )

    def rooms(self, serves: str | Sequence[str]) -> list[DeclaredRoom]:
        """The rooms of the buildings and rooms that are so named in this component's system.

        A system builds a component that has a field `serves` or `mounted_on` after its others.
        """
        names = [serves] if isinstance(serves, str) else serves
        return rooms_named(names, self.path.rpartition(".")[0], self._flat.rooms, self.path)

    def outdoors(self, room: DeclaredRoom) -> Port:
        """The port of the outdoor air around a room: its building's, or else the model's.

        Without an `Outdoors` it is a place that is open air, such as an `Ambient`.
        """
        places = [port for port in self._flat.ports if "open" in port.conditions]
        weathered = [port for port in places if port.surroundings]
        path = room.path
        while path:
            path = path.rpartition(".")[0]
            match [port for port in weathered or places if is_within(port.name, path)]:
                case [port]:
                    return port
                case [first, second, *_]:
                    raise ModelError(
                        f"both {first.name} and {second.name} could be the outdoor air of "
                        f"{room.path}. Give it one Outdoors."
                    )
        raise ModelError(f"{room.path} has no outdoor air. Add an Outdoors to the model.")

    def surface_of(self, part: RoomPart) -> Surface | None:
        """The surface that one of a room's parts turns to that room, if it has one."""
        port = self._flat.terminals[part.path][part.side][0]
        return port.faces[0].surface if isinstance(port, Port) and port.faces else None

    def require(self, condition: Value, message: str, value: Value = 0.0) -> None:
        """Refuse to run unless the condition holds. `{}` in the message stands for `value`."""
        self._flat.checks.append(Check(condition, value, f"{self.path}: {message}", self.path))

    def notice(self, message: str, *, when: Value = True, value: Value = 0.0) -> None:
        """Tell the user something, once in a run, if `when` ever holds. The run goes on.

        `when` is a Python bool, or a condition of parameters or of the state. `{}` in the message
        stands for `value` at the first time. The component's path is put in front.
        """
        if not isinstance(message, str):
            raise ModelError(f"The notice is {message!r}. Give its text first, then `when=`.")
        if isinstance(when, Expression) or when:
            condition = when if isinstance(when, Expression) else 1.0
            self._flat.notices.append(Notice(condition, value, message, self.path))

    def add(
        self,
        name: str,
        component: Component,
        *,
        shown: bool | Collection[str] = True,
        recorded: Callable[[str], bool] | None = None,
        copies: Value | None = None,
    ) -> Self:
        """Build another component as a part of this one, and return its network.

        Its end uses count for this many `copies`, as those of a room with a multiplier.
        Only in a system, and if `shown`, do the part's parameters and outputs show by name.
        `shown` may also name single parameters, and `recorded` choose the outputs instead.
        """
        if name in self._children or not name or "." in name:
            raise ModelError(f"{name!r} cannot name a part. Use a name once, and with no dot.")
        if self.path.count(".") + 2 > DEEPEST or len(self._flat.components) > MAX_COMPONENTS:
            raise ModelError(
                f"{name} takes the model past {MAX_COMPONENTS:,} components, or past {DEEPEST} "
                "levels of them. Look for a component that contains itself."
            )
        may_show = self._shown and self._shows_parts
        child = type(self)(self._flat, self._full(name), shown=may_show and shown is True)
        if may_show:
            child._shown_names, child._recorded = () if isinstance(shown, bool) else shown, recorded
        self._children[name], child._parent = child, self
        if copies is not None:
            self._flat.copies[child.path] = copies
        child._build(component)
        return child

    def connect(self, first: str | Terminal, second: str | Terminal) -> None:
        """Join two ports, or an output and an input.

        Each is named "part.name", or is one that this component declared or took from a room.
        """
        ends = (self._find(end) if isinstance(end, str) else [end] for end in (first, second))
        for left, right in product(*ends):
            if isinstance(left, Port) and isinstance(right, Port):
                self._flat.connections.joined.append((left, right))
            elif isinstance(left, Output) and isinstance(right, Input):
                self._drive(right, left)
            elif isinstance(left, Input) and isinstance(right, Output):
                self._drive(left, right)
            else:
                raise ModelError(
                    f"Cannot connect the {type(left).__name__.lower()} {left.name} to the "
                    f"{type(right).__name__.lower()} {right.name}. Connect a port to a port, "
                    "or an output to an input."
                )

    def expose(self, name: str, *members: str) -> None:
        """Make ports, inputs or an output of parts this component's own, under one name."""
        terminals = [terminal for member in members for terminal in self._find(member)]
        kinds = {type(terminal) for terminal in terminals}
        if len(kinds) != 1 or (Output in kinds and len(terminals) > 1):
            raise ModelError(
                f"Cannot expose {', '.join(members) or 'nothing'} as {name!r}. "
                "Give ports only, or inputs only, or one output."
            )
        if isinstance(source := terminals[0], Output):
            quantity = source.quantity
            self._output(name, Quantity(quantity.unit, quantity.description), source)
        else:
            self._name(name, terminals)

    def close(self, port: str) -> None:
        """Leave a part's port unconnected on purpose: nothing crosses it."""
        for terminal in self._find(port):
            if not isinstance(terminal, Port):
                raise ModelError(f"Cannot close {terminal.name}, a signal. Only a port can be.")
            self._flat.connections.closed.add(terminal)

    @property
    def terminals(self) -> Collection[str]:
        """The names of this component's ports, inputs and outputs."""
        return self._terminals.keys()

    def relies_on(self, *names: str) -> None:
        """Record that the numbers of these parameters of this part have sized other parts.

        A change then acts as one of a `nominal` value does. What varies in time is passed over.
        """
        for name in names:
            value = getattr(self._component, name, None)
            value = value.default if isinstance(value, Input) else value
            if value is not None:
                with suppress(ModelError):
                    nominal(value)

    def __getitem__(self, name: str) -> Terminal:
        """The value of one of this component's outputs, inputs or ports."""
        if name not in self._terminals:
            raise unknown(self.path, "port or signal", name, self._terminals)
        return self._terminals[name][0]

    def _build(self, component: Component) -> None:
        """Run the component's `build` on symbolic parameters."""
        self._flat.components[self.path] = type(component).__name__
        self._flat.built[self.path] = component
        self._shows_parts = component.shows_parts
        self._is_builtin = type(component).build.__module__.startswith("rensei.")
        try:
            with self._symbols.of(component) as symbolic:
                self._component = symbolic
                symbolic.build(self)
        except ModelError as error:
            if isinstance(error, _LocatedError) or not self.path:
                raise
            lead = "" if str(error).startswith(self.path) else f"{self.path}: "
            raise _LocatedError(f"{lead}{error}{own_line(error, type(component).build)}") from None
        except Exception as error:  # a fault in the component's own Python
            problem = explained(error, type(component).build, type(component).model_fields)
            raise _LocatedError(f"{self.path}: {problem}") from error

    def _input(self, name: str, quantity: Quantity, default: Value | None) -> Input:
        terminal = Input(self._full(name), quantity, default)
        self._name(name, [terminal])
        self._flat.inputs.append(terminal)
        return terminal

    def _output(self, name: str, quantity: Quantity, value: Value) -> Output:
        terminal = Output(self._full(name), quantity, value, self.path)
        self._name(name, [terminal])
        if self._recorded(name) if self._recorded else self._shown:
            self._flat.outputs.append(terminal)
        return terminal

    def _unit(self, name: str, unit: str) -> str:
        """The unit, checked. Built-in components are exempt, since they pass on FMUs' units."""
        try:
            return unit if self._is_builtin else checked_unit(unit)
        except ModelError as error:
            raise ModelError(f"{self._full(name)}: {error}") from None

    def _full(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name

    def _name(self, name: str, terminals: list[Terminal]) -> None:
        if name in self._terminals:
            raise ModelError(f"{self._full(name)} is declared twice. Rename one of them.")
        self._terminals[name] = terminals

    def _find(self, address: str) -> list[Terminal]:
        part, _, name = address.partition(".")
        if part not in self._children:
            raise unknown(self.path or "The model", "component", part, self._children)
        return self._children[part]._find_own(name)

    def _find_own(self, name: str) -> list[Terminal]:
        """A terminal of this component, or of a part that it shows."""
        if name in self._terminals:
            return self._terminals[name]
        if self._shows_parts and name.partition(".")[0] in self._children:
            return self._find(name)
        place = f"{self.path} ({self._flat.components[self.path]})"
        if not name:
            part = self.path.rpartition(".")[2]
            choices = ", ".join(f"{part}.{terminal}" for terminal in self._terminals)
            raise ModelError(f"{place} is a whole component. Name one of {choices}.")
        raise unknown(place, "port or signal", name, self._terminals)

    def _drive(self, target: Input, source: Output) -> None:
        if target.quantity.unit != source.quantity.unit:
            raise ModelError(
                f"Unit mismatch: {source.name} gives {source.quantity.unit}, but {target.name} "
                f"takes {target.quantity.unit}. Connect an output in {target.quantity.unit}."
            )
        self._flat.connections.drive(target, source, source.name)

    def at_site(self, follow: Callable[[Site | None], object]) -> None:
        """Call `follow` once the model is joined, with the site of its weather file, if any."""
        self._flat.site_callbacks.append(follow)

    def _left_out(self, name: str) -> Parameter | None:
        """A parameter that the user did not give, whose `value` the site may then set."""
        return self._symbols.left_out(name)

    def _discrete_state(self, name: str, unit: str, start: Value) -> tuple[Unknown, Expression]:
        """A new discrete state, and its value before an update."""
        state = Unknown("discrete", self._full(name), Quantity(unit), start, self.path)
        return state, Expression("last", state)

    def _period(self, period: Value | None) -> Value:
        """The time (s) between samples. It must stand out from the rounding of the step."""
        if period is None:
            return STEP
        self.require(period > 0, "the period is {} s, but must be above 0.", period)
        message = "the period of {} s is less than 1e-5 of the step. Shorten the step."
        self.require(period >= 1e-5 * STEP, message, period)
        return period

    def _holds_water(
        self, nodes: Sequence[Expression], *, when: Value = 1.0, remedy: str = ""
    ) -> None:
        """Watch these nodes for freezing and boiling, in place of those that its streams pass."""
        self._flat.water[self.path] = WaterContent([*nodes], when, remedy)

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
        """Declare an external block, which `create` makes for each run. Returns its outputs."""
        supplies = tuple(
            Unknown("input", self._full(f"result_{count}"), Quantity("1"), float(start), self.path)
            for count, start in enumerate(starts, 1)
        )
        block = ExternalBlock(self.path, create, self._period(period), (*reads,), supplies)
        self._flat.external_blocks.append(block)
        return supplies

    def _flow(self, flow: Flow) -> Expression:
        flow.rate.owner = self.path
        self._flat.flows.append(flow)
        return flow.rate

    def _port(self, name: str, kind: str, point: Expression | None, optional: Value) -> Port:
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
