"""Write a model's equations into the sections of a program; `format.py` describes them."""

from collections.abc import Iterable
from itertools import chain

from rensei.coupling.codegen import format as fmt
from rensei.coupling.codegen.encoder import Encoder, Span
from rensei.coupling.codegen.format import Influence, Plan, Routine
from rensei.coupling.codegen.variables import Declarations
from rensei.coupling.equations.amounts import signed_rows
from rensei.coupling.equations.balances import Equations
from rensei.coupling.equations.composition import compose
from rensei.coupling.equations.influences import influences, strong_gate
from rensei.coupling.equations.methods import METHODS, Rule
from rensei.coupling.equations.notices import is_of_parameters
from rensei.coupling.equations.step_division import Division
from rensei.coupling.equations.subsystems import Partition
from rensei.coupling.sparse.condensation import StepValues, condensed_groups
from rensei.coupling.sparse.elimination import Block, Entry, plan_blocks
from rensei.coupling.sparse.ordering import pipelined_order
from rensei.coupling.symbolic.algebra import ZERO, Level
from rensei.errors import ModelError
from rensei.network.symbolic.expression import Expression
from rensei.network.symbolic.table import Table

_CACHED_MODES = 8  # factorisations kept by a subsystem that switches between modes


class Writer:
    """Writes one program. Values are given by their numbers in the equations' graph."""

    def __init__(self, equations: Equations, partition: Partition) -> None:
        self._equations, self._partition = equations, partition
        self._graph = graph = equations.graph
        self._encoder, self._method = Encoder(graph), equations.assembly.system.method
        # The part of C that a step treats implicitly.
        self._implicit = compose(equations) if self._method == "composed" else equations.conductance
        if self._method in ("forward", "composed") and equations.holds:
            raise ModelError("Ideal heating and cooling need an implicit method. Use `exact`.")
        self._division = Division(equations)
        self._from_massless = graph.dependents(
            [leaf for row, leaf in enumerate(equations.leaves) if row not in equations.stores]
        )
        solved = [*equations.airflow.owners, *(hold.heat for hold in equations.holds)]
        self._need_solve = self._from_massless | graph.dependents(solved)  # before they can be read
        self._penalties = [graph.intern(Expression("supply")) for _ in equations.holds]
        self._updates = [new for _, new in equations.discrete_states.values()]
        self._updates += equations.events.targets
        self.declared = Declarations(equations, self._encoder, self._need_solve)

    def write(self) -> bytes:
        equations, encoder, graph = self._equations, self._encoder, self._graph
        step = self._assign_routines()
        condensed, sparse_steps = self._write_plans(step)
        self._write_rows(step, condensed)
        self._write_controls()
        encoder.extend(fmt.Totals, map(encoder.register, self.declared.totals))
        for row in equations.vapour_rows:
            mass = encoder.register(equations.capacity.get((row, row), ZERO))
            encoder.add(fmt.Stores, total=self.declared.stored_water, coefficient=mass, column=row)
        for meter, value, column in equations.metered_masses:
            total, mass = self.declared.meter_totals[meter], encoder.register(value)
            encoder.add(fmt.Stores, total=total, coefficient=mass, column=column)
        for row, value, role in self._division.coefficients:
            encoder.add(fmt.DivisionCoefficients, row=row, value=encoder.register(value), role=role)
        encoder.extend(fmt.VaryingStreams, equations.varying_streams)
        read = (index for index, hold in enumerate(equations.holds) if hold.heat in step.varying)
        encoder.extend(fmt.ReadHolds, read)
        equations.airflow.write(encoder)
        general_rule, narrow_rule = map(self._write_rule, METHODS[self._method])
        series = [table for n, table in graph.tables.items() if graph.operation[n] == "series"]
        self._write_events(series)
        encoder.add(
            fmt.Header,
            inputs=self.declared.input_count,
            parameters=self.declared.parameter_count,
            method=fmt.METHODS.index(self._method),
            general_rule=general_rule,
            narrow_rule=narrow_rule,
            mode_speed=encoder.register(self._division.speed),
            has_weather=equations.assembly.has_weather,
            nonlinear=step.nonlinear,
            switches_need_solve=not self._need_solve.isdisjoint(self._updates),
            airflow_reads_massless=not self._from_massless.isdisjoint(equations.airflow.targets),
            has_events=bool(self._updates) or any(table._jumps for table in series),
            time_only_drivers=step.time_only_count,
            indirect_drivers=step.indirect_count,
            sparse_rows=len(equations.nodes) - len(condensed),
            sparse_steps=sparse_steps,
        )
        return encoder.finish()

    def _write_rule(self, rule: Rule) -> Span:
        points = ([part for z in point for part in (z.real, z.imag)] for point in rule)
        return self._encoder.extend(fmt.Points, points)

    def _write_controls(self) -> None:
        """The requirements, the notices and the holds."""
        equations, encoder, register = self._equations, self._encoder, self._encoder.register
        for condition, value, message in equations.requirements:
            encoder.add(
                fmt.Requirements,
                condition=register(condition),
                value=register(value),
                message=encoder.name(message),
                of_parameters=self._graph.level[condition] == Level.PARAMETER,
            )
        for group in equations.notices:
            for notice in group:
                encoder.add(
                    fmt.Notices,
                    condition=register(notice.condition),
                    value=register(notice.value),
                    message=encoder.name(notice.message),
                    owner=encoder.name(notice.owner),
                    of_parameters=is_of_parameters(notice, self._graph),
                    is_like_previous=notice is not group[0],
                )
        for hold, penalty in zip(equations.holds, self._penalties, strict=True):
            names = "heat", "penalty", "low", "high", "max_heating", "max_cooling"
            registers = map(register, (hold.heat, penalty, *hold.limits))
            encoder.add(fmt.Holds, row=hold.row, **dict(zip(names, registers, strict=True)))

    def _write_events(self, series: list[Table]) -> None:
        """The discrete states, and all that may end a step before the next point of the grid."""
        equations, encoder, register = self._equations, self._encoder, self._encoder.register
        for start, new in equations.discrete_states.values():
            encoder.add(fmt.DiscreteStates, start=register(start), next=register(new))
        for period, due in equations.events.clocks.items():
            encoder.add(fmt.Clocks, period=register(period), due=register(due))
        graph = self._graph
        gentle = graph.reach(number for number, kind in graph.mild.items() if kind == "gentle")
        gentle.intersection_update(equations.leaves)
        for switch in equations.events.switches:
            registers = {name: register(number) for name, number in switch._asdict().items()}
            reads_gentle = not gentle.isdisjoint(graph.reach([switch.indicator]))
            encoder.add(fmt.Switches, **registers, reads_gentle=reads_gentle)
        # The weather's jumps, as at sunrise, are small and many. A step takes their exact mean.
        weather = [
            getattr(item.target, "table", None) for item in equations.assembly.flat.weather.values()
        ]
        schedules = [table for table in series if table not in weather and table._jumps]
        encoder.extend(fmt.Schedules, map(encoder.table, schedules))

    def _assign_routines(self) -> StepValues:
        """Sort the values into the runtime's routines, by when each must be computed."""
        equations, encoder, graph = self._equations, self._encoder, self._graph

        def within_step(number: int) -> bool:
            return graph.level[number] >= Level.HELD

        def from_scratch(targets: Iterable[int]) -> set[int]:
            """The targets and all that they are computed from, except the parameters' values."""
            found = graph.reach(targets, lambda number: graph.level[number] >= Level.TIME)
            return {number for number in found if graph.level[number] >= Level.TIME}

        means = graph.reach(
            self.declared.totals, lambda n: within_step(n) and graph.operation[n] != "held"
        )
        held = {number for number in means if graph.operation[number] == "held"}
        airflow = graph.reach(equations.airflow.targets, within_step)
        targets = [self._division.speed, *(value for _, value, _ in self._division.coefficients)]
        for matrix in equations.capacity, equations.conductance, self._implicit, equations.forcing:
            targets += matrix.values()
        if (gate := strong_gate(equations, targets, held)) is not None:
            targets.append(gate)
            encoder.add(fmt.StrongGates, value=encoder.register(gate))
        coefficients = graph.reach([*targets, *held], within_step)
        varying = airflow | coefficients
        flows = set(filter(equations.airflow.drives, airflow))
        checks = [item[:2] for item in equations.requirements]
        checks += [item[:2] for group in equations.notices for item in group]
        checked = graph.reach(chain.from_iterable(checks), within_step)
        needed = varying | checked | means | {variable for _, variable in equations.forcing}
        drivers = {number for number in needed if graph.level[number] == Level.TIME}
        driving = from_scratch(drivers)
        time_only = self._time_only(driving)
        read = chain.from_iterable(graph.operands[number] for number in driving - time_only)
        indirect = time_only.intersection(read) - drivers

        for number in varying:
            # A held coefficient is a copy. It needs a register of its own only if its source is a
            # leaf, a driver or a mean, since those registers change after it has been computed.
            if graph.operation[number] == "held":
                (source,) = graph.operands[number]
                if graph.operands[source] and within_step(source) and source not in means:
                    encoder.aliases.add(number)
        rates = [item.number for item in self.declared.variables if item.kind == fmt.Kind.POWER]
        encoder.routines = {
            Routine.TIME_ONLY: time_only,
            Routine.DRIVERS: driving - time_only,
            Routine.PATH_PROPERTIES: filter(within_step, airflow - flows),
            Routine.PATH_FLOWS: flows,
            Routine.COEFFICIENTS: filter(within_step, coefficients - (airflow - flows)),
            Routine.MASSLESS: coefficients & self._from_massless,
            Routine.REQUIREMENTS: filter(within_step, checked - varying),
            Routine.MEANS: filter(within_step, means - held),
            Routine.LIMITS: from_scratch(n for hold in equations.holds for n in hold.limits),
            Routine.SWITCHES: from_scratch(self._updates),
            Routine.DIRECT_OUTPUTS: from_scratch(self.declared.direct_outputs),
            Routine.OUTPUTS: from_scratch(
                chain(equations.outputs, equations.probes.values(), rates, *equations.reads)
            ),
        }
        ahead = *sorted(indirect), *sorted(drivers & time_only)
        ordered = *ahead, *sorted(drivers - time_only)
        indices = {n: encoder.add(fmt.Drivers, value=encoder.register(n)) for n in ordered}
        nonlinear = any(graph.level[number] == Level.LIVE for number in varying)
        return StepValues(indices, len(ahead), len(indirect), varying, needed, nonlinear)

    def _time_only(self, numbers: Iterable[int]) -> set[int]:
        """Those values that depend on no input and no discrete state."""
        graph, found = self._graph, set[int]()
        for number in sorted(numbers):
            changing = [item for item in graph.operands[number] if graph.level[item] >= Level.TIME]
            if graph.operation[number] not in ("input", "discrete") and found.issuperset(changing):
                found.add(number)
        return found

    def _write_rows(self, step: StepValues, condensed: set[int]) -> None:
        """Each node's row of M dx/dt = C x + f. The `condensed` rows' balances come last."""
        equations, encoder, register = self._equations, self._encoder, self._encoder.register
        terms: list[list[tuple[int, int]]] = [[] for _ in equations.nodes]
        masses: list[list[tuple[int, int]]] = [[] for _ in equations.nodes]
        for (row, column), value in equations.conductance.items():
            terms[row].append((register(value), register(equations.leaves[column])))
        for (row, variable), value in equations.forcing.items():
            terms[row].append((register(value), register(variable)))
            if (driver := step.drivers.get(variable)) is not None:
                encoder.add(fmt.Ramps, row=row, coefficient=register(value), driver=driver)
        for (row, column), value in equations.capacity.items():
            masses[row].append((register(value), column))
        # Rows of equal length follow each other, so that the processor predicts where each ends.
        order = sorted(range(len(terms)), key=lambda row: (row in condensed, len(terms[row])))
        spans = {row: encoder.extend(fmt.Terms, terms[row]) for row in order}
        encoder.extend(fmt.Balances, ((row, *span) for row, span in spans.items()))

        kinds = list(influences(equations, step.varying))
        strong = [row for row, kind in enumerate(kinds) if kind == Influence.STRONG]
        encoder.extend(fmt.SignedNodes, signed_rows(equations, strong, step.varying))
        for row, kind in enumerate(kinds):
            heat, stores = equations.is_heat(row), row in equations.stores
            if kind != Influence.NONE:
                encoder.add(fmt.Influences, row=row, kind=kind, is_heat=heat, has_capacity=stores)
            if heat:
                encoder.extend(fmt.HeatMasses, masses[row])
            encoder.add(
                fmt.Rows,
                terms=spans[row],
                masses=encoder.extend(fmt.Masses, masses[row]),
                start=register(equations.starts[row]),
                capacity=register(equations.capacity.get((row, row), ZERO)),
                conductance=register(equations.conductance.get((row, row), ZERO)),
                name=encoder.name(equations.nodes[row].name),
                is_heat=heat,
                influence=kind,
            )

    def _write_plans(self, step: StepValues) -> tuple[set[int], Span]:
        """Plan the sparse solves. Returns the condensed rows, and the solve steps of the others."""
        equations, conductance = self._equations, self._implicit
        capacity, stores = equations.capacity, equations.stores
        rows = set(range(len(equations.nodes)))
        smooth = self._graph.smooth([*capacity.values(), *conductance.values()])
        entries = [
            Entry(*key, capacity.get(key, ZERO), conductance.get(key, ZERO))
            for key in capacity | conductance
        ]
        holds = zip(equations.holds, self._penalties, strict=True)
        penalties = [Entry(hold.row, hold.row, ZERO, penalty) for hold, penalty in holds]
        masses = [Entry(*key, value, ZERO) for key, value in capacity.items()]
        systems = {Plan.STEP: (entries + penalties, rows), Plan.CAPACITY: (masses, stores)}
        systems[Plan.MASSLESS] = entries, rows - stores
        for plan in Plan:
            blocks, steps = self._write_plan(plan, *systems[plan], smooth)
            if plan == Plan.STEP:
                condensed = self._condense(step, blocks, steps)
        return condensed

    def _write_plan(
        self, plan: Plan, entries: list[Entry], nodes: set[int], smooth: set[int]
    ) -> tuple[list[Block], list[tuple[int, ...]]]:
        """Returns the blocks and the solve steps. `smooth` values change at every step."""
        encoder = self._encoder
        subsystems = self._partition.interiors.values()
        blocks = plan_blocks(
            entries, subsystems, nodes, self._graph, smooth, allows_tail=plan == Plan.STEP
        )
        sizes = [_cache_size(block, smooth) for block in blocks]
        sizes[-1] = 1 if 1 in sizes else max(sizes)  # the Schur block changes with every other
        for block, size in zip(blocks, sizes, strict=True):
            last = self._write_block(block, size, blocks[-1], smooth)
        pivots = [(index, pivot) for index, block in enumerate(blocks) for pivot in block.pivots]
        order = pipelined_order([(pivot.node, pivot.neighbours) for _, pivot in pivots])
        neighbours, steps = encoder.data[fmt.Neighbours], list[tuple[int, ...]]()
        for index, (node, slot, others, _) in map(pivots.__getitem__, order):
            steps.append((node, index, slot, len(neighbours), len(neighbours) + len(others)))
            neighbours += others
        encoder.add(
            fmt.Plans,
            blocks=(last + 1 - len(blocks), last + 1),
            steps=encoder.extend(fmt.SolveSteps, steps),
            symmetric=blocks[-1].symmetric,
        )
        return blocks, steps

    def _write_block(self, block: Block, cache_size: int, schur: Block, smooth: set[int]) -> int:
        encoder, register = self._encoder, self._encoder.register
        updates, pivots, entries, penalties = encoder.data[fmt.Updates], [], [], []
        if not block.shared_factor:
            for node, slot, others, targets in block.pivots:
                pivots.append((node, slot, len(others), len(updates)))
                updates += targets
            entries = [empty := (register(ZERO), register(ZERO))] * len(block.slots)
            for row, column, capacity, conductance in block.entries:
                if entries[slot := block.slots[block.key(row, column)]] is empty:
                    entries[slot] = register(capacity), register(conductance)
                elif row == column:  # a second entry on the diagonal
                    penalties.append((slot, register(conductance)))
        schur_slots = [schur.slots[schur.symmetric_key(*pair)] for pair in block.complement]
        # The runtime compares the last of these first, so the likeliest to change go last.
        varying = sorted(block.varying, key=lambda n: (n in smooth, n in self._graph.mild))
        span = encoder.extend(fmt.Pivots, pivots)
        if length := len(block.tail):
            encoder.add(fmt.Tails, pivot=span[1] - length, slot=block.pivots[-length].slot)
            encoder.extend(fmt.Mirrors, block.mirrors())
        return encoder.add(
            fmt.Blocks,
            pivots=span,
            entries=encoder.extend(fmt.Entries, entries),
            penalties=encoder.extend(fmt.Penalties, penalties),
            varying=encoder.extend(fmt.Varying, map(register, varying)),
            schur_slots=encoder.extend(fmt.SchurSlots, schur_slots),
            slots=len(block.slots),
            cache_size=cache_size,
            shared_factor=block.shared_factor,
        )

    def _condense(
        self, step: StepValues, blocks: list[Block], steps: list[tuple[int, ...]]
    ) -> tuple[set[int], Span]:
        """Write the condensed subsystems, and the solve steps of the remaining rows."""
        encoder, by_node, condensed = self._encoder, {item[0]: item for item in steps}, set[int]()
        for forced, averaged, members in condensed_groups(self._equations, step, blocks):
            nodes: list[int] = []
            for block in members:
                condensed.update(rows := block.interior)
                nodes += *rows, *block.ports, *map(rows.__getitem__, forced + averaged)
            encoder.add(
                fmt.CondensedGroups,
                interior=len(members[0].interior),
                ports=len(members[0].ports),
                forced=len(forced),
                averaged=len(averaged),
                nodes=encoder.extend(fmt.CondensedNodes, nodes),
                steps=encoder.extend(fmt.SolveSteps, map(by_node.get, members[0].interior)),
            )
        # Their neighbours are copied too, so that the solve reads consecutive memory.
        neighbours, remaining = encoder.data[fmt.Neighbours], []
        for *head, first, end in (item for item in steps if item[0] not in condensed):
            remaining.append((*head, len(neighbours), len(neighbours) + end - first))
            neighbours += neighbours[first:end]
        return condensed, encoder.extend(fmt.SolveSteps, remaining)


def _cache_size(block: Block, smooth: set[int]) -> int:
    """How many factorisations are worth keeping."""
    if not smooth.isdisjoint(block.varying):
        return 1
    return _CACHED_MODES if block.varying else 3  # the usual step, and both parts of a cut one
