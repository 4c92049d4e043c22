"""Differentiate and linearise the graph's values."""

from collections import defaultdict
from collections.abc import Iterator

from rensei.coupling.symbolic.algebra import ONE, ZERO, Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.derivatives import partials

_LONG_SUM = 64  # terms
_Summands = dict[int, list[tuple[int, bool]]]  # terms, each with whether it is subtracted


class Calculus:
    """Writes any rate as a sum of terms: a coefficient times a node or a prescribed value."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._linear: dict[int, int] = {}
        self._derivatives: dict[tuple[int, int], int] = {}
        self._sums: dict[int, _Summands] = {}

    def linearise(self, number: int) -> int:
        """The same value, written so that it is linear within a step.

        What is linear stays as it is. A nonlinear part becomes its tangent at mid-step.
        """
        if self._graph.level[number] <= Level.TIME:
            return number
        if number not in self._linear:
            self._linear[number] = self._linearise(number)
        return self._linear[number]

    def terms(self, number: int) -> Iterator[tuple[int, int]]:
        """The (coefficient, variable) pairs of a linearised value.

        A variable is a node, a value that depends on time alone, or ONE.
        """
        graph = self._graph
        waiting = [(number, ONE, False)]  # each with its scale, and whether that is to be negated
        while waiting:  # nested generators would take quadratic time over a long sum
            number, scale, is_negated = waiting.pop()
            scale = graph.negate(scale) if is_negated else scale
            operation, operands = graph.operation[number], graph.operands[number]
            if self._is_coefficient(number):
                if (product := graph.apply("multiply", scale, number)) != ZERO:
                    yield product, ONE
            elif graph.level[number] == Level.TIME or operation == "node":
                yield scale, number
            elif operation == "multiply":
                factor, rest = operands if self._is_coefficient(operands[0]) else operands[::-1]
                waiting.append((rest, graph.apply("multiply", scale, factor), False))
            else:  # a sum, a difference, or a boundary that follows nodes
                if len(operands) == 2:
                    waiting.append((operands[1], scale, operation != "add"))
                waiting.append((operands[0], scale, False))

    def derivative(self, number: int, leaf: int, *, through_held: bool = False) -> int:
        """The derivative with respect to a leaf. Coefficients are fixed unless `through_held`."""
        graph = self._graph
        if number == leaf:
            return ONE
        level = graph.level[number]
        if number < leaf or level <= Level.PARAMETER or not graph.operands[number]:
            return ZERO
        if graph.operation[number] == "held" and not through_held:
            return ZERO
        key = (number, ~leaf if through_held else leaf)
        if key not in self._derivatives and (summands := self._long_sum(number)):
            parts = []
            for term, is_negated in summands.get(leaf, ()):
                slope = self.derivative(term, leaf, through_held=through_held)
                parts.append(graph.negate(slope) if is_negated else slope)
            self._derivatives[key] = graph.total(parts)
        if key not in self._derivatives:
            slopes = [
                self.derivative(operand, leaf, through_held=through_held)
                for operand in graph.operands[number]
            ]
            self._derivatives[key] = self._chain(number, slopes) if any(slopes) else ZERO
        return self._derivatives[key]

    def _long_sum(self, number: int) -> _Summands:
        """For a long sum, its terms by each value that they depend on; otherwise nothing.

        Differentiating it addition by addition, for each of its nodes, would take quadratic time.
        """
        graph = self._graph
        if graph.operation[number] not in ("add", "subtract"):
            return {}
        if number not in self._sums:
            terms, waiting, opened = [], [(number, False)], set()
            while waiting:
                item, is_negated = waiting.pop()
                if graph.operation[item] not in ("add", "subtract") or item in opened:
                    terms.append((item, is_negated))
                    continue
                opened.add(item)
                first, second = graph.operands[item]
                flips = graph.operation[item] == "subtract"
                waiting += (first, is_negated), (second, is_negated != flips)
            summands = self._sums[number] = defaultdict(list)
            for term in terms if len(terms) > _LONG_SUM else ():
                for source in graph.reach([term[0]]):
                    summands[source].append(term)
        return self._sums[number]

    def _is_coefficient(self, number: int) -> bool:
        return self._graph.level[number] <= Level.PARAMETER or (
            self._graph.operation[number] == "held"
        )

    def _linearise(self, number: int) -> int:
        graph = self._graph
        operation, operands = graph.operation[number], graph.operands[number]
        if operation in ("node", "held", "boundary"):
            return number
        if operation in ("add", "subtract"):
            return graph.apply(operation, *[self.linearise(operand) for operand in operands])
        if operation == "divide" and graph.level[operands[1]] < Level.LIVE:
            return self._scaled(graph.apply("divide", ONE, operands[1]), operands[0])
        if operation == "multiply":
            factor, rest = sorted(
                operands, key=lambda item: (not self._is_coefficient(item), graph.level[item])
            )
            if graph.level[factor] < Level.LIVE:
                return self._scaled(factor, rest)
        return self._tangent(number)

    def _scaled(self, factor: int, number: int) -> int:
        return self._graph.apply("multiply", self._graph.held(factor), self.linearise(number))

    def _tangent(self, number: int) -> int:
        graph = self._graph
        live = graph.reach([number], lambda item: graph.level[item] == Level.LIVE)
        terms = [graph.held(number)]
        for node in sorted(item for item in live if graph.operation[item] == "node"):
            slope = graph.held(self.derivative(number, node))
            terms.append(
                graph.apply("multiply", slope, graph.apply("subtract", node, graph.held(node)))
            )
        return graph.total(terms)

    def _chain(self, number: int, slopes: list[int]) -> int:
        """The chain rule for one operation, given the derivatives of its operands."""
        graph = self._graph
        operation, operands = graph.operation[number], graph.operands[number]
        symbols = map(graph.expression, (number, *operands))
        rules = partials(operation, graph.tables.get(number), *symbols)
        # A choice selects a slope. Multiplying by 0 instead would let a NaN through.
        if operation == "where":
            return graph.apply("where", operands[0], slopes[1], slopes[2])
        if operation in ("minimum", "maximum"):
            return graph.apply("where", graph.intern(rules[0]), *slopes)
        return graph.total(
            graph.apply("multiply", graph.intern(rule), slope)
            for rule, slope in zip(rules, slopes, strict=True)
            if slope != ZERO
        )
