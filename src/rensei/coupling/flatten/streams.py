"""Find each stream's mass flow and fluid from the mass balances, and check those balances."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import pairwise

from rensei.coupling.flatten.junctions import Junctions, MassBalance
from rensei.coupling.flatten.liquid_water import water_notices
from rensei.coupling.flatten.model_io import ModelIO
from rensei.coupling.flatten.passages import upstream_side
from rensei.errors import ModelError
from rensei.graphs import connected_components
from rensei.network.model.flat_model import Check, FlatModel, Stream
from rensei.network.model.fluids import WATER, Fluid
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, Named, Unknown, Value
from rensei.network.symbolic.functions import absolute, total
from rensei.network.units import Quantity


@dataclass
class Ends:
    """The fluid ports that do not open into a well-mixed place."""

    spliced: list[tuple[Port, Port]] = field(default_factory=list)
    closed: dict[Port, None] = field(default_factory=dict)  # a set that keeps its order
    exposed: dict[Port, str] = field(default_factory=dict)


@dataclass(eq=False)
class Edge:
    """Fluid moving between two points; the rate (W/K) is positive from the first to the second."""

    first: Expression
    second: Expression
    capacity_rate: Value
    owner: str
    stream: Stream
    fluid: Fluid


@dataclass(eq=False)
class _Balance:
    """Flows that add up to zero at a place; the sign is positive for those that enter."""

    place: str
    points: tuple[Expression, ...]
    signs: Counter[Stream] = field(default_factory=Counter)

    def unknown(self) -> list[Stream]:
        return [
            stream for stream, sign in self.signs.items() if sign and stream.flow.target is None
        ]

    def terms(self, but: Stream | None = None) -> list[Value]:
        return [sign * item.flow for item, sign in self.signs.items() if sign and item is not but]


def resolve_streams(flat: FlatModel, ends: Ends, io: ModelIO) -> tuple[list[Edge], Junctions]:
    """Give every stream its flow and its fluid. Returns the edges, and the pressure network."""
    return _FlowSolver(flat, ends, io).resolve()


def _space_names(flat: FlatModel) -> dict[object, str]:
    """The user's name for each well-mixed place: its component, or its port if that has several."""
    ports = {
        port.target: port for port in reversed(flat.ports) if port.gives and port.kind == "fluid"
    }
    owners = {point: flat.shown_owner(port.name) for point, port in ports.items()}
    counts = Counter(owners.values())
    return {
        point: owner if counts[owner] == 1 else ports[point].name for point, owner in owners.items()
    }


class _FlowSolver:
    def __init__(self, flat: FlatModel, ends: Ends, io: ModelIO) -> None:
        self._flat = flat
        self._ends = ends
        self._io = io
        self._spaces = _space_names(flat)
        # A hop is a pair of neighbouring points of a stream. These are the hops at each point.
        self._hops: dict[Expression, list[tuple[Stream, int]]] = {}
        for stream in flat.streams:
            for hop, pair in enumerate(pairwise(stream.points)):
                for point in pair:
                    self._hops.setdefault(point, []).append((stream, hop))

    def resolve(self) -> tuple[list[Edge], Junctions]:
        balances = self._node_balances() + self._port_balances()
        fluids = self._fluids(balances)
        self._flat.notices += water_notices(self._flat, fluids)
        junctions = self._solve(balances)
        hops = [(item, hop) for item in self._flat.streams for hop in range(len(item.points) - 1)]
        spliced = [(self._hop(left), self._hop(right)) for left, right in self._ends.spliced]
        blocked = {hop for port in self._ends.closed for hop in self._hops.get(port, [])}
        joints = {port for pair in self._ends.spliced for port in pair}
        edges = []
        for chain in connected_components(hops, spliced):  # spliced hops are one and the same edge
            if blocked.isdisjoint(chain):
                stream, hop = chain[0]
                rate = fluids[stream].specific_heat * stream.flow
                first, second = stream.points[hop : hop + 2]
                if second not in joints:
                    second = upstream_side(self._flat, second)
                edges.append(Edge(first, second, rate, stream.owner, stream, fluids[stream]))
        return edges, junctions

    def _hop(self, port: Port) -> tuple[Stream, int]:
        hops = self._hops.get(port, [])
        if len(hops) != 1:
            raise ModelError(
                f"The fluid port {port.name} ends {len(hops)} streams. Unless it is connected to "
                "a well-mixed place such as a room's `air`, it must end exactly one."
            )
        return hops[0]

    def _neighbour(self, port: Port) -> Expression:
        """What the fluid that leaves by a port comes from."""
        stream, hop = self._hop(port)
        if stream.points[hop] is port:
            return upstream_side(self._flat, stream.points[hop + 1])
        return stream.points[hop]

    def _count(self, balance: _Balance, point: Expression) -> _Balance:
        for stream, hop in self._hops.get(point, []):
            balance.signs[stream] += -1 if stream.points[hop] is point else 1
        return balance

    def _node_balances(self) -> list[_Balance]:
        balances: dict[Expression, _Balance] = {}
        for point in self._hops:
            node = point.target if isinstance(point, Port) else point
            encloses = isinstance(node, Unknown) or node in self._flat.enclosed
            if encloses and isinstance(node, Named) and point not in self._ends.closed:
                self._count(balances.setdefault(node, _Balance(node.name, (node,))), point)
        return list(balances.values())

    def _port_balances(self) -> list[_Balance]:
        balances = [
            self._count(_Balance(f"the closed port {port.name}", (port,)), port)
            for port in self._ends.closed
        ]
        for left, right in self._ends.spliced:
            left.target, right.target = self._neighbour(right), self._neighbour(left)
            balance = _Balance(f"the connection of {left.name} and {right.name}", (left, right))
            balances.append(self._count(self._count(balance, left), right))
        return balances

    def _fluids(self, balances: list[_Balance]) -> dict[Stream, Fluid]:
        meetings = [pair for balance in balances for pair in pairwise(balance.signs)]
        fluids: dict[Stream, Fluid] = {}
        for circuit in connected_components(self._flat.streams, meetings):
            stated = {stream.fluid: stream.owner for stream in circuit if stream.fluid}
            if len(stated) > 1:
                carriers = " and ".join(
                    f"{who} carries {fluid.name}" for fluid, who in stated.items()
                )
                raise ModelError(f"One circuit has two fluids: {carriers}. Give it one.")
            fluids |= dict.fromkeys(circuit, next(iter(stated), WATER))
        return fluids

    def _solve(self, balances: list[_Balance]) -> Junctions:
        meets: dict[Stream, list[_Balance]] = {stream: [] for stream in self._flat.streams}
        for balance in balances:
            for stream in balance.signs:
                meets[stream].append(balance)
        used: set[_Balance] = set()
        # Commanded flows are propagated first. Pressure-driven flows then make up the rest.
        driven = {path.stream: path.stream.flow.target for path in self._flat.paths}
        for stream in driven:
            stream.flow.target = None

        def propagate(waiting: list[_Balance]) -> None:
            """Solve each balance that has one unknown flow, until none is left."""
            while waiting:
                balance = waiting.pop()
                if len(unknown := balance.unknown()) == 1 and unknown[0] not in driven:
                    stream = unknown[0]
                    stream.flow.target = total(balance.terms(stream)) / -balance.signs[stream]
                    used.add(balance)
                    waiting += meets[stream]

        propagate(list(balances))
        # A flow that is still unknown becomes an input at an exposed port, preferably the inlet.
        for port in sorted(self._ends.exposed, key=lambda port: not self._begins(port)):
            if self._expose(port, driven):
                propagate(list(meets[self._hop(port)[0]]))
        places = [MassBalance(item.place, item.points, item.signs) for item in balances]
        junctions = Junctions(self._flat, places, self._io)
        used |= {item for item in balances if item.points[0] in junctions.balanced}
        for stream, flow in driven.items():
            stream.flow.target = flow
        propagate(list(balances))
        self._require_all_known()
        for balance in balances:
            if balance not in used and (terms := balance.terms()):
                self._require_balance(balance, terms)
        return junctions

    def _begins(self, port: Port) -> bool:
        return self._hop(port)[0].points[0] is port

    def _expose(self, port: Port, driven: Container[Stream]) -> bool:
        """Give an exposed port its variables. Returns whether its flow became an input."""
        name, flow = self._ends.exposed[port], self._hop(port)[0].flow
        meaning = "Temperature of the fluid, when it leaves here"
        self._io.output(f"{name}.leaving_temperature", self._neighbour(port), "degC", meaning)
        meaning = f"Mass flow, positive {'inwards' if self._begins(port) else 'outwards'}"
        if flow.target is not None or self._hop(port)[0] in driven:
            self._io.output(f"{name}.mass_flow", flow, "kg/s", meaning)
            return False
        flow.target = self._io.input(f"{name}.mass_flow", Quantity("kg/s", meaning), 0.0)
        return True

    def _require_all_known(self) -> None:
        owners = [stream.owner for stream in self._flat.streams if stream.flow.target is None]
        if owners:
            raise ModelError(
                f"Nothing sets the mass flow through {', '.join(dict.fromkeys(owners))}. "
                "Put a fan or a pump in that circuit."
            )

    def _require_balance(self, balance: _Balance, terms: list[Value]) -> None:
        place = self._spaces.get(balance.points[0], balance.place)
        others = (self._flat.shown_owner(stream.owner) for stream in balance.signs)
        owners = ", ".join(dict.fromkeys(others))
        opening = ", such as an Orifice to the outdoors" * (balance.points[0] in self._spaces)
        excess, size = total(terms), total(absolute(term) for term in terms)
        for surplus, words, remedy in (
            (excess, "enters than leaves", "give the excess a way out"),
            (-excess, "leaves than enters", "give the rest a way in"),
        ):
            message = (
                f"Unbalanced flows: {{}} kg/s more {words} {place}. The flows there are those of "
                f"{owners}. Make them equal, or {remedy}{opening}."
            )
            self._flat.checks.append(Check(surplus <= 1e-9 * size, surplus, message, place))
