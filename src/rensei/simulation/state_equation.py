"""A model's state equation, as named sparse matrices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from rensei.coupling.codegen.program import Program, deep_recursion
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.symbolic.algebra import ONE
from rensei.network.model.component import Component
from rensei.network.symbolic.expression import Named
from rensei.runtime.engine import Array, Engine
from rensei.simulation.external.engine import engine_for
from rensei.simulation.graph_values import GraphValues, is_constant
from rensei.simulation.run.building import WeatherChoice, build
from rensei.simulation.run.inputs import InputChoice, Inputs


@dataclass(frozen=True, eq=False)
class StateEquation:
    """M dx/dt = C x + C0 x0 + R g, with outputs y = D x + D0 x0 + S g.

    `nodes` names x, `prescribed` x0, `sources` g and `outputs` y. `x`, `x0` and `g` are their
    values at the start. Unless the model `is_linear`, the matrices hold only there.
    """

    nodes: tuple[str, ...]
    prescribed: tuple[str, ...]
    sources: tuple[str, ...]
    outputs: tuple[str, ...]
    M: csr_array
    C: csr_array
    C0: csr_array
    R: csr_array
    D: csr_array
    D0: csr_array
    S: csr_array
    x: Array
    x0: Array
    g: Array
    is_linear: bool


def state_equation(
    model: Component,
    *,
    inputs: InputChoice = None,
    weather: WeatherChoice = "inputs",
    time: float = 0.0,
) -> StateEquation:
    """The state equation of any component or system, with its coefficients as at the start.

    Each input is a prescribed value if it is a temperature, and otherwise a source. Coefficients
    are frozen; `rensei.analysis.linearise` also follows how they change.
    """
    program = build(model, weather).program
    engine = engine_for(program)
    variables = program.of_kind(Kind.INPUT)
    values = Inputs(inputs, variables).over(np.array([time]))[0][0]
    for variable, value in zip(variables, values, strict=True):
        engine.set(variable.reference, value)
    engine.start(time)
    return read_state_equation(program, engine)


def read_state_equation(program: Program, engine: Engine) -> StateEquation:
    """The state equation with its coefficients as they are in a running engine."""
    with deep_recursion():
        return _Reader(program, engine).read()


_Entries = dict[tuple[int, int], float]


class _Reader:
    def __init__(self, program: Program, engine: Engine) -> None:
        self._program = program
        self._equations = program.equations
        self._graph = program.equations.graph
        self._values = GraphValues(program, engine)
        self._is_linear = not program.equations.holds
        # Columns by name, each with its index and its value.
        self._columns: dict[str, dict[str, tuple[int, float]]] = {"x0": {}, "g": {}}
        self._names: dict[int, str] = {}

    def read(self) -> StateEquation:
        equations = self._equations
        for variable in self._program.of_kind(Kind.INPUT):
            self._column(variable.number, variable.name)
        mass = {key: self._coefficient(value) for key, value in equations.capacity.items()}
        balances = self._matrices(equations.contributions)
        names = tuple(output.name for output in equations.assembly.io.outputs)
        linearised = map(equations.calculus.linearise, equations.outputs)
        outputs = self._matrices(list(zip(range(len(names)), linearised, names, strict=True)))

        count = len(equations.nodes)
        x0, g = (np.array([value for _, value in part.values()]) for part in self._columns.values())
        return StateEquation(
            tuple(node.name for node in equations.nodes),
            tuple(self._columns["x0"]),
            tuple(self._columns["g"]),
            names,
            _sparse(mass, count, count),
            C=_sparse(balances["x"], count, count),
            C0=_sparse(balances["x0"], count, x0.size),
            R=_sparse(balances["g"], count, g.size),
            D=_sparse(outputs["x"], len(names), count),
            D0=_sparse(outputs["x0"], len(names), x0.size),
            S=_sparse(outputs["g"], len(names), g.size),
            x=np.array([self._values[leaf] for leaf in equations.leaves]),
            x0=x0,
            g=g,
            is_linear=self._is_linear,
        )

    def _matrices(self, rates: Iterable[tuple[int, int, str]]) -> dict[str, _Entries]:
        matrices: dict[str, _Entries] = {kind: defaultdict(float) for kind in ("x", "x0", "g")}
        for row, rate, name in rates:
            for coefficient, variable in self._equations.calculus.terms(rate):
                for factor, part in self._flat(variable, self._coefficient(coefficient)):
                    kind, column = self._column(part, name)
                    matrices[kind][row, column] += factor
        return matrices

    def _flat(self, number: int, scale: float) -> Iterator[tuple[float, int]]:
        """Take a prescribed value apart, down to the inputs where it is linear in them."""
        graph = self._graph
        operation, operands = graph.operation[number], graph.operands[number]
        constant = [is_constant(graph, operand) for operand in operands]
        if is_constant(graph, number):
            yield scale * self._values[number], ONE
        elif operation in ("add", "subtract"):
            yield from self._flat(operands[0], scale)
            yield from self._flat(operands[1], scale if operation == "add" else -scale)
        elif operation == "multiply" and any(constant):
            factor, rest = operands if constant[0] else operands[::-1]
            yield from self._flat(rest, scale * self._values[factor])
        elif operation == "divide" and constant[1]:
            yield from self._flat(operands[0], scale / self._values[operands[1]])
        elif operation == "boundary" and graph.operation[operands[0]] in ("input", "boundary"):
            yield from self._flat(operands[0], scale)
        else:
            yield scale, number

    def _column(self, number: int, name: str) -> tuple[str, int]:
        if number in self._equations.rows:
            return "x", self._equations.rows[number]
        leaf = self._graph.leaves.get(number)
        is_prescribed = isinstance(leaf, Named) and (
            leaf.operation == "boundary" or leaf.quantity.unit == "degC"
        )
        columns = self._columns[kind := "x0" if is_prescribed else "g"]
        if number not in self._names:
            name = leaf.name if isinstance(leaf, Named) else "one" if number == ONE else name
            while name in columns:
                name += "'"
            self._names[number] = name
            columns[name] = len(columns), self._values[number]
        return kind, columns[self._names[number]][0]

    def _coefficient(self, number: int) -> float:
        self._is_linear &= is_constant(self._graph, number)
        return self._values[number]


def _sparse(entries: _Entries, rows: int, columns: int) -> csr_array:
    places = np.array(list(entries), dtype=int).reshape(-1, 2)
    values = np.array(list(entries.values()), dtype=float)
    return coo_array((values, (places[:, 0], places[:, 1])), shape=(rows, columns)).tocsr()
