"""`CasadiModel`: a model's own equations as CasADi expressions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike

from rensei.analysis.arguments import seconds
from rensei.analysis.disturbances import Disturbances, hold_names, instants_in, numbered
from rensei.control import checks
from rensei.control.predictive.casadi_operations import CasadiValues
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.junctions import Junction
from rensei.errors import ModelError, unknown
from rensei.graphs import connected_components
from rensei.runtime.engine import Array
from rensei.simulation.external.engine import engine_for
from rensei.simulation.graph_values import GraphValues
from rensei.simulation.run.building import Build
from rensei.simulation.run.span import stated_span

_AS_INPUTS = {
    Kind.DISCRETE: "discrete state",
    Kind.SUPPLIED: "value from an FMU or from Python",
}


class CasadiModel:
    """dx/dt = ode(x, z, u, d, p) and 0 = alg(x, z, u, d, p), in seconds and the model's units.

    x, z, u, d and p are columns of SX symbols, for the names in `states`, `algebraics`, `inputs`,
    `disturbances` and `parameters`. `outputs` are expressions by name. `start` has the values at
    which a run begins. `nonsmooth` says, by component, what has no smooth form.
    """

    def __init__(self, built: Build) -> None:
        self._program = program = built.program
        self._equations = equations = program.equations
        engine = engine_for(program)
        engine.start(built.weather.start if built.weather else stated_span(program)[0])
        self._at_start = GraphValues(program, engine)
        self.notices = (*built.weather_notices, *engine.notices)
        self.units: dict[str, str] = {}
        self.start: dict[str, float] = {}
        self._symbols: dict[str, Any] = {}
        self._given: dict[int, Any] = {}
        self._flaws: dict[str, dict[str, None]] = defaultdict(dict)

        graph = equations.graph
        targets = [item.rate for item in equations.contributions]
        targets += [*equations.capacity.values(), *equations.airflow.targets, *equations.outputs]
        stores = sorted(equations.stores)
        massless = [row for row in range(len(equations.nodes)) if row not in equations.stores]
        nodes = [
            self._add(it.name, it.quantity.unit, it.number) for it in program.of_kind(Kind.NODE)
        ]
        self.states = tuple(nodes[row] for row in stores)
        self.inputs = tuple(self._add_inputs(graph.reach(targets)))
        free = [
            item
            for item in program.of_kind(Kind.PARAMETER)
            if graph.operation[item.number] == "parameter"
        ]
        self.parameters = tuple(self._add(it.name, it.quantity.unit, it.number) for it in free)
        settings = {
            item.number: item.start for item in program.of_kind(Kind.PARAMETER) if item not in free
        }
        self._ahead = ahead = Disturbances(program, targets, settings)
        labels = zip(ahead.labels(ahead.numbers).items(), ahead.numbers, strict=True)
        self.disturbances = tuple(self._add(name, unit, n) for (name, unit), n in labels)

        self._given |= {number: casadi.SX(value) for number, value in settings.items()}
        self._values = values = CasadiValues(graph, self._given)
        pressures = self._add_pressure_network()
        self.algebraics = (*(nodes[row] for row in massless), *pressures)
        balances = casadi.SX.zeros(len(nodes))
        for row, rate, *_ in (*equations.contributions, *equations.holds):
            balances[row] += values[rate]
        capacity = casadi.SX(len(stores), len(stores))
        places = {row: place for place, row in enumerate(stores)}
        for (row, column), number in equations.capacity.items():
            capacity[places[row], places[column]] = values[number]

        names = self.states, self.algebraics, self.inputs, self.disturbances, self.parameters
        self.x, self.z, self.u, self.d, self.p = (
            _column(map(self._symbols.get, it)) for it in names
        )
        self.ode = casadi.densify(casadi.solve(capacity, _column(balances[row] for row in stores)))
        self.alg = _column([*(balances[row] for row in massless), *pressures.values()])
        self.outputs = {item.name: values[item.number] for item in program.of_kind(Kind.OUTPUT)}
        self.units = {it.name: it.quantity.unit for it in program.of_kind(Kind.OUTPUT)} | self.units
        self._find_flaws(targets)
        self.nonsmooth = {owner: tuple(flaws) for owner, flaws in self._flaws.items()}

    def __getitem__(self, name: str) -> Any:
        """The symbol or the output of this name."""
        known = self.outputs | self._symbols
        if name not in known:
            raise unknown("The model", "symbol or output", name, known)
        return known[name]

    def __repr__(self) -> str:
        kinds = "states", "algebraics", "inputs", "disturbances", "parameters"
        size = ", ".join(f"{len(getattr(self, kind))} {kind}" for kind in kinds)
        return f"<CasadiModel: {size}. Not smooth: {', '.join(self.nonsmooth) or 'nothing'}.>"

    def forecast(self, times: ArrayLike) -> Array:
        """The disturbances' means, with a row for each interval between the `times` (s)."""
        edges = checks.finite_array("The times", times, None)
        if edges.size < 2 or np.diff(edges).min() <= 0:
            raise ModelError(f"The times are {times!r:.80}. Give at least two, in rising order.")
        return self._ahead.means(self._ahead.numbers, instants_in(edges))

    def integrator(self, interval: float, tolerance: float = 1e-7) -> Any:
        """A `casadi.Function` from x, z, u, d and p to x and z after `interval` seconds, by IDAS.

        z is only a first guess. The function's `mapaccum("run", n, 2)` takes n intervals.
        """
        given = casadi.vertcat(self.u, self.d, self.p)
        dae = {"x": self.x, "z": self.z, "p": given, "ode": self.ode, "alg": self.alg}
        tolerance = checks.number("The tolerance", tolerance, at_least=1e-14)
        options = {"abstol": tolerance, "reltol": tolerance}
        solve = casadi.integrator("solve", "idas", dae, 0, seconds("interval", interval), options)
        names = ["x", "z", "u", "d", "p"]
        x, z, *rest = (casadi.MX.sym(name, getattr(self, name).numel()) for name in names)
        end = solve(x0=x, z0=z, p=casadi.vertcat(*rest))
        return casadi.Function(
            "step", [x, z, *rest], [end["xf"], end["zf"]], names, ["x_end", "z_end"]
        )

    def _add(self, name: str, unit: str, number: int | None = None) -> str:
        """A new symbol for a value of the graph. Returns its name, which is made unique."""
        while name in self._symbols:
            name += "_"
        self._symbols[name], self.units[name] = casadi.SX.sym(name), unit
        if number is not None:
            self._given[number], self.start[name] = self._symbols[name], self._at_start[number]
        return name

    def _add_inputs(self, read: set[int]) -> Iterator[str]:
        """The model's inputs, then what has no equation here: holds' heats and discrete values."""
        equations, program = self._equations, self._program
        for item in program.of_kind(Kind.INPUT):
            yield self._add(item.name, item.quantity.unit, item.number)
        holds = zip(
            hold_names(equations), equations.holds, equations.assembly.flat.holds, strict=True
        )
        for name, hold, declared in holds:
            yield self._add(name, "W", hold.heat)
            self._flaws[declared.owner][f"ideal load (now the input {name})"] = None
        for item in program.of_kind(*_AS_INPUTS):
            if item.number in read:
                yield (name := self._add(item.name, item.quantity.unit, item.number))
                owner = item.name.rpartition(".")[0]
                self._flaws[owner][f"{_AS_INPUTS[item.kind]} (now the input {name})"] = None

    def _add_pressure_network(self) -> dict[str, Any]:
        """Give each path its drop and flow. Returns each junction's mass balance, by its pressure.

        In a group of junctions that no path joins to the open air, the first has a pressure of 0.
        """
        airflow, values = self._equations.airflow, self._values
        if not airflow.paths:
            return {}
        junctions: list[Junction | None] = [*airflow.supplies]
        names = numbered([f"{junction.name}.pressure" for junction in airflow.supplies])
        names = [self._add(name, "Pa") for name in names]
        incidence, pressures = airflow.incidence(), _column(self._symbols[name] for name in names)
        matrix = casadi.sparsify(casadi.DM(incidence))
        for row, path in enumerate(airflow.paths):
            values.define(path.drop, matrix[row, :] @ pressures + values[path.drive])
            values.define(path.flow, values[path.law])
        balances = _column(values[supply] for supply in airflow.supplies.values())
        balances -= matrix.T @ _column(values[path.flow] for path in airflow.paths)
        for group in connected_components([None, *junctions], [it[:2] for it in airflow.paths]):
            if None not in group:
                first = junctions.index(group[0])
                balances[first], incidence[:, first] = pressures[first], 0
        drops = [self._at_start[path.drop] - self._at_start[path.drive] for path in airflow.paths]
        self.start |= zip(names, (np.linalg.pinv(incidence) @ drops).tolist(), strict=True)
        return {name: balances[place] for place, name in enumerate(names)}

    def _find_flaws(self, targets: list[int]) -> None:
        """Name the operations that are not smooth in a state, an algebraic unknown or an input."""
        graph, values = self._equations.graph, self._values
        leaves = (
            n for n in graph.leaves if graph.operation[n] not in ("time", "parameter", "step")
        )
        varying = graph.dependents([number for number in leaves if not graph.operands[number]])
        slopes = {path.slope for path in self._equations.airflow.paths}

        def counts(number: int) -> bool:
            return number in varying and not values[number].is_constant()

        for number in sorted(filter(counts, graph.reach(set(targets) - slopes, counts))):
            if flaw := values.flaw(number):
                self._flaws[graph.owner[number]][flaw] = None


def _column(items: Iterable[Any]) -> Any:
    return casadi.vertcat(casadi.SX(0, 1), *items)
