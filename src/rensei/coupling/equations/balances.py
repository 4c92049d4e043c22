"""Collect each node's balance into the state equation M dx/dt = C x + f.

A *row* is a node's index. Every entry of M, C and f is a value of the graph, given by its number.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rensei.coupling.equations.discrete import Events
from rensei.coupling.equations.massless import exchanged_rows
from rensei.coupling.equations.notices import grouped_notices
from rensei.coupling.equations.pressure_network import Airflow
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.meters import Metering, meters
from rensei.coupling.flatten.streams import Edge
from rensei.coupling.symbolic.algebra import ONE, ZERO, Level
from rensei.coupling.symbolic.calculus import Calculus
from rensei.coupling.symbolic.graph import Graph
from rensei.errors import ModelError
from rensei.graphs import connected_components
from rensei.network.model.flat_model import Flow
from rensei.network.symbolic.expression import Expression, Named


class Contribution(NamedTuple):
    """A linearised rate that enters one node's balance."""

    row: int
    rate: int
    name: str


class Requirement(NamedTuple):
    """A condition that the runtime checks; `{}` in the message stands for `value`."""

    condition: int
    value: int
    message: str


class SetPoints(NamedTuple):
    """A hold: its row, the heat that it supplies, and its limits as in `Hold`."""

    row: int
    heat: int
    limits: tuple[int, ...]


class Equations:
    """All equations of a model.

    `capacity` is M and `conductance` is C, by (row, column). `forcing` holds the coefficient of
    each prescribed value in f. `balance` holds the heat (W) that enters the model, by label, and
    `water_balance` the vapour (kg/s) that enters its air.
    """

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.graph = graph = Graph(assembly.flat.is_tunable)
        self.calculus = Calculus(graph)
        graph.rewrites["linear"] = self.calculus.linearise
        self.events = Events(graph)
        flat = assembly.flat
        self.nodes = flat.nodes
        self.leaves = [graph.intern(node, node.owner) for node in self.nodes]
        self.rows = {leaf: row for row, leaf in enumerate(self.leaves)}
        self.requirements: list[Requirement] = []
        for check in flat.checks:
            condition = graph.intern(check.condition, check.owner)
            self._require(condition, graph.intern(check.value), check.message)
        self.starts = [self._start(node.start, node.name) for node in self.nodes]

        self.airflow = Airflow(assembly, graph, self.calculus)

        self.contributions: list[Contribution] = []
        self.one_way: dict[int, list[int]] = defaultdict(list)  # each row's unsymmetric terms, W/K
        self._exchanges: dict[str, list[int]] = defaultdict(list)
        self._water: dict[str, list[int]] = defaultdict(list)
        self._terms: dict[tuple[int, int], list[int]] = defaultdict(list)
        for flow in flat.flows:
            self._add_flow(flow)
        self.carried: dict[tuple[int, int], list[int]] = defaultdict(list)  # W/K, by (to, from)
        self._following: list[tuple[int, int]] = []  # row and W/K, from live boundaries
        for edge in assembly.edges:
            self._add_edge(edge)
        self.conductance: dict[tuple[int, int], int] = {}
        self.forcing: dict[tuple[int, int], int] = {}  # by row and prescribed value
        self._sum_terms()
        self.declared_capacity: dict[tuple[int, int], int] = {}  # M with its entries of 0
        self.capacity = self._capacities()
        self.stores = {row for row, _ in self.capacity}  # the rows that have a capacity
        self.varying_streams = self._add_net_streams()
        self._require_determined()

        self.holds = self._holds()
        self.outputs = [graph.intern(output) for output in assembly.io.outputs]
        self.reads = [  # each external block's period, then what it reads
            [graph.intern(value, block.owner) for value in (block.period, *block.reads)]
            for block in flat.external_blocks
        ]
        self.balance = {label: graph.total(rates) for label, rates in self._exchanges.items()}
        self.water_balance = {label: graph.total(rates) for label, rates in self._water.items()}
        self.vapour_rows = [
            row for row, node in enumerate(self.nodes) if self._water and node in flat.vapour
        ]
        self._add_meters()
        self.discrete_states = {  # the start and the next value of each
            leaf: (self._start(state.start, state.name), new)
            for state, (leaf, new) in zip(
                flat.discrete_states, self.events.updates(flat).items(), strict=True
            )
        }
        self.notices = grouped_notices(flat.notices, graph)

    def is_heat(self, row: int) -> bool:
        return self.nodes[row].quantity.unit == "degC"

    def _add_meters(self) -> None:
        """Number what the results need beyond the outputs."""
        assembly, graph = self.assembly, self.graph
        rates, stores, probes = meters(assembly.flat, assembly.edges, assembly.metering)
        self.probes = {meter: graph.intern(value) for meter, value in probes.items()}
        rows = {self.rows[graph.intern(node)]: it for node, it in stores.items()}
        numbers = ((meter, graph.intern(rate)) for meter, rate in rates.items())
        self.meters = {it: rate for it, rate in numbers if rate != ZERO or not it.is_optional}
        self.metered_masses = [  # each meter with an entry of M, and its column
            (rows[row], value, column)
            for (row, column), value in (self.capacity.items() if stores else ())
            if row in rows
        ]
        rooms = assembly.flat.rooms if assembly.metering == Metering.ALL else {}
        self.room_sizes = {  # the floor area, volume and multiplier of each
            path: [
                graph.intern(0.0 if size is None else size)
                for size in (room.floor_area, room.volume, room.multiplier)
            ]
            for path, room in rooms.items()
        }

    def _require(self, condition: int, value: int, message: str) -> None:
        graph = self.graph
        if graph.level[condition] <= Level.PARAMETER and graph.value[condition] == 0:
            raise ModelError(message.replace("{}", f"{graph.value[value]:g}", 1))
        if graph.level[condition] > Level.CONSTANT:
            self.requirements.append(Requirement(condition, value, message))

    def _start(self, start: Expression | float, name: str) -> int:
        number = self.graph.intern(start, name)
        if self.graph.level[number] > Level.PARAMETER:
            raise ModelError(f"The start of {name} changes with time. Give a number or parameter.")
        return number

    def _named(self, point: int) -> Named:
        leaf = self.graph.leaves[point]
        assert isinstance(leaf, Named)
        return leaf

    def _add_flow(self, flow: Flow) -> None:
        graph = self.graph
        rate, sink = graph.intern(flow.rate, flow.owner), graph.intern(flow.sink)
        terms = list(self.calculus.terms(rate))
        if flow.source is None:
            self._contribute(sink, rate, flow.label, terms, symmetric=flow.diffuses)
            self._exchange(sink, rate, flow.label)
            return
        source = graph.intern(flow.source)
        passive = False
        if flow.conductance is not None:
            self._require_same_unit(source, sink, flow.owner)
            passive = not graph.value[graph.intern(flow.conductance)] < 0
        opposite = [(graph.negate(coefficient), variable) for coefficient, variable in terms]
        for near, far, inflow, own_terms in (
            (sink, source, rate, terms),
            (source, sink, graph.negate(rate), opposite),
        ):
            symmetric = flow.diffuses or (passive and not self._is_state_dependent(far))
            self._contribute(near, inflow, flow.owner, own_terms, symmetric=symmetric)
            if not self._is_inside(far):
                self._exchange(near, inflow, self._named(far).name)
            elif self._is_vapour(near) and not self._is_vapour(far):  # as from a moist wall
                self._exchange(near, inflow, flow.owner)

    def _add_edge(self, edge: Edge) -> None:
        graph = self.graph
        rate = graph.intern(edge.capacity_rate, edge.owner)
        first, second = graph.intern(edge.first), graph.intern(edge.second)
        self._require_same_unit(first, second, edge.owner)
        forward = graph.held(graph.apply("maximum", rate, ZERO))
        backward = graph.held(graph.apply("maximum", graph.negate(rate), ZERO))
        for near, far, arriving, leaving in (
            (second, first, forward, backward),
            (first, second, backward, forward),
        ):
            gain = graph.apply("multiply", arriving, graph.apply("subtract", far, near))
            terms = list(self.calculus.terms(gain))
            self._contribute(near, gain, edge.owner, terms, symmetric=True)
            if near in self.rows and self._is_state_dependent(far) and not self._is_inside(far):
                self._following += [(self.rows[near], size) for size in self._sizes(near, terms)]
            # For pressure-driven flows the runtime estimates the error instead.
            if near in self.rows and far in self.rows and not self.airflow.drives(rate):
                self.carried[self.rows[near], self.rows[far]].append(arriving)
            if not self._is_inside(far):
                brought = graph.apply("multiply", arriving, far)
                taken = graph.apply("multiply", leaving, near)
                self._exchange(near, graph.apply("subtract", brought, taken), "streams")

    def _add_net_streams(self) -> list[int]:
        """Count the net streams as unsymmetric. Equal flows both ways act as a link does.

        If trials of step division would not pay, it returns the streams' rows instead.
        """
        graph, streams = self.graph, list(self._following)
        for (row, column), rates in self.carried.items():
            net = graph.apply(
                "subtract", graph.total(rates), graph.total(self.carried.get((column, row), []))
            )
            if (size := graph.apply("maximum", net, ZERO)) != ZERO:
                streams.append((row, size))
        rows = sorted({row for row, _ in streams})
        # A trial is repeated whenever a flow has changed, or any term in a massless node's row.
        watched = [size for _, size in streams]
        if not self.stores.issuperset(rows):
            watched += self.conductance.values()
        if streams and not self.rows.keys().isdisjoint(graph.reach(watched)):
            self.carried.clear()
            # The estimate covers the other terms of all that streams pass, as a boiler's control.
            for edge in self.assembly.edges:
                for end in edge.first, edge.second:
                    self.one_way.pop(self.rows.get(graph.intern(end), -1), None)
            return rows
        for row, size in streams:
            self.one_way[row].append(size)
        return []

    def _is_inside(self, point: int) -> bool:
        """Whether a point is a node or a passage, and so within the model's balances."""
        return point in self.rows or self.graph.leaves.get(point) in self.assembly.flat.passages

    def _is_vapour(self, point: int) -> bool:
        return self.graph.leaves.get(point) in self.assembly.flat.vapour

    def _is_state_dependent(self, point: int) -> bool:
        """Whether a point is a boundary whose value depends on nodes."""
        return point not in self.rows and self.graph.level[point] == Level.LIVE

    def _require_same_unit(self, first: int, second: int, owner: str) -> None:
        left, right = self._named(first), self._named(second)
        if left.quantity.unit != right.quantity.unit:
            raise ModelError(
                f"{owner}: unit mismatch between {left.name} ({left.quantity.unit}) and "
                f"{right.name} ({right.quantity.unit}). Join points of one unit, or use net.source."
            )

    def _contribute(
        self, point: int, rate: int, name: str, terms: list[tuple[int, int]], *, symmetric: bool
    ) -> None:
        if point not in self.rows:
            return
        row = self.rows[point]
        self.contributions.append(Contribution(row, rate, name))
        for coefficient, variable in terms:
            self._terms[row, variable].append(coefficient)
        for size in () if symmetric else self._sizes(point, terms):
            self.one_way[row].append(size)

    def _sizes(self, point: int, terms: list[tuple[int, int]]) -> Iterator[int]:
        """The magnitudes (W/K) of one-way terms. A negative diagonal term only damps."""
        graph = self.graph
        for coefficient, variable in terms:
            if variable in self.rows:
                other = ZERO if variable == point else graph.negate(coefficient)
                if (size := graph.apply("maximum", coefficient, other)) != ZERO:
                    yield size

    def _exchange(self, point: int, rate: int, label: str) -> None:
        if rate == ZERO or not self._is_inside(point):
            return
        if self._named(point).quantity.unit == "degC":
            self._exchanges[label].append(rate)
        elif self._is_vapour(point):
            self._water[label].append(rate)

    def _sum_terms(self) -> None:
        for (row, variable), coefficients in self._terms.items():
            self.graph.place = self.nodes[row].owner
            if (total := self.graph.total(coefficients)) == ZERO:
                continue
            if variable in self.rows:
                self.conductance[row, self.rows[variable]] = total
            else:
                self.forcing[row, variable] = total

    def _capacities(self) -> dict[tuple[int, int], int]:
        graph = self.graph
        shares: dict[tuple[int, int], list[int]] = defaultdict(list)
        for node, other, value in self.assembly.flat.capacities:
            key = self.rows[graph.intern(node)], self.rows[graph.intern(other)]
            shares[key].append(graph.held(graph.intern(value, node.owner)))
        capacity = {key: graph.total(values) for key, values in shares.items()}
        self.declared_capacity = capacity
        stores = {row for (row, _), value in capacity.items() if graph.value[value] != 0}
        for row, node in enumerate(self.nodes):
            value = capacity.get((row, row), ZERO)
            if row in stores:
                message = f"The capacity of {node.name} is {{}}, but must be above 0."
                self._require(graph.apply("less", ZERO, value), value, message)
            else:
                message = (
                    f"{node.name} was built with no capacity, and cannot take {{}} now. "
                    "Build or export the model again with the new value."
                )
                self._require(graph.apply("where", value, ZERO, ONE), value, message)
        for (row, column), value in capacity.items():
            if column not in stores and graph.value[value] != 0:
                raise ModelError(
                    f"{self.nodes[row].name} has a capacity towards {self.nodes[column].name}, "
                    "which has none of its own. Give that node a capacity."
                )
            if row != column and not stores >= {row, column}:
                message = (
                    f"{self.nodes[row].name} was built with no capacity towards "
                    f"{self.nodes[column].name}, and cannot take {{}} now. "
                    "Build or export the model again with the new value."
                )
                self._require(graph.apply("where", value, ZERO, ONE), value, message)
        return {
            (row, column): value
            for (row, column), value in capacity.items()
            if row in stores and column in stores and value != ZERO
        }

    def _require_determined(self) -> None:
        """Refuse a group of massless nodes whose temperature nothing determines.

        The others' balances are arranged so that each row involves its own node.
        """
        graph = self.graph
        massless = [row for row in range(len(self.nodes)) if row not in self.stores]
        links = [key for key, value in self.conductance.items() if graph.value[value] != 0]
        inner = [(row, column) for row, column in links if self.stores.isdisjoint((row, column))]
        sums: dict[int, list[float]] = defaultdict(list)
        for key in inner:
            sums[key[0]].append(graph.value[self.conductance[key]])
        tied = {
            row for row, column in links if column in self.stores and (row, row) in self.conductance
        }
        tied |= {row for (row, variable) in self.forcing if graph.operation[variable] == "boundary"}
        tied |= {
            row for row, values in sums.items() if abs(sum(values)) > 1e-12 * max(map(abs, values))
        }
        tied |= {row for row in self.one_way if any(map(math.isnan, sums[row]))}
        for group in connected_components(massless, inner):
            if tied.isdisjoint(group):
                names = ", ".join(self.nodes[row].name for row in group[:6])
                raise ModelError(
                    f"{names}: a node with a capacity of 0 is tied to nothing. Give it a capacity, "
                    "or link it to a node with one, to a boundary or to a port."
                )
        if moved := exchanged_rows(massless, inner, self.nodes):
            self._move_balances(moved)

    def _move_balances(self, moved: dict[int, int]) -> None:
        self.conductance, self.forcing = (
            {(moved.get(row, row), other): value for (row, other), value in terms.items()}
            for terms in (self.conductance, self.forcing)
        )
        one_way = {moved.get(row, row): sizes for row, sizes in self.one_way.items()}
        self.one_way = defaultdict(list, one_way)

    def _holds(self) -> list[SetPoints]:
        graph = self.graph
        holds: dict[int, SetPoints] = {}
        for hold in self.assembly.flat.holds:
            row = self.rows.get(graph.intern(hold.node, hold.owner), -1)
            if row not in self.stores or row in holds:
                raise ModelError(
                    f"{hold.owner} must hold a node that has a capacity and that nothing else "
                    "holds. Connect it to a room's air, and use one such component for each room."
                )
            heat = graph.intern(hold.heat)
            holds[row] = SetPoints(row, heat, tuple(graph.intern(limit) for limit in hold.limits))
            self._exchange(self.leaves[row], graph.apply("maximum", heat, ZERO), "ideal heating")
            self._exchange(self.leaves[row], graph.apply("minimum", heat, ZERO), "ideal cooling")
        return list(holds.values())
