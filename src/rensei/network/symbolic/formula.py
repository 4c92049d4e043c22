"""Formulas in text, such as "2 * insulation". A closed grammar reads them; no Python is run.

From the weakest binding to the strongest: `or`, `and`, `not`, one comparison, `+ -`, `* / %`,
a sign, and a power (`**` or `^`). A condition is 1 where it holds and 0 elsewhere. In a signal's
formula each comparison is a switch, which acts at its crossing.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from typing import NamedTuple

from rensei.errors import ModelError, unknown
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import _apply, clip, maximum, minimum, radians, where

LONGEST = 2000  # characters
DEEPEST = 100  # operations or brackets within each other

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*(?:\.\w+)*|'[^']+')
      | (?P<sign>\*\*|[<>=!]=|\S)
    )""",
    re.VERBOSE,
)
_HINTS = {
    "=": "Compare with ==.",
    "&": "Write `and`.",
    "|": "Write `or`.",
    "!": "Write `not`.",
    ",": "Write decimals with a point.",
    "×": "Multiply with *.",
    "if": "Write where(condition, a, b).",
}


def _less(left: Value, right: Value) -> Value:
    return _apply("less", left, right)


def _differs(left: Value, right: Value) -> Value:
    return maximum(_less(left, right), _less(right, left))


def _not(condition: Value) -> Value:
    return where(condition, 0.0, 1.0)


def _switch(on: Value, off: Value | None = None) -> Value:
    """A switch whose conditions stay as they are through a run."""
    return on if off is None else where(off, 0.0, where(on, 1.0, 0.0))


def _remainder(left: Value, right: Value) -> Value:
    return left - right * _apply("floor", _apply("divide", left, right))


_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(8)
_OPERATORS: dict[str, tuple[int, Callable[..., Value]]] = {
    "or": (_OR, lambda left, right: where(left, 1.0, where(right, 1.0, 0.0))),
    "and": (_AND, lambda left, right: where(left, where(right, 1.0, 0.0), 0.0)),
    "<": (_COMPARISON, _less),
    ">": (_COMPARISON, lambda left, right: _less(right, left)),
    "<=": (_COMPARISON, lambda left, right: 1.0 - _less(right, left)),
    ">=": (_COMPARISON, lambda left, right: 1.0 - _less(left, right)),
    "==": (_COMPARISON, lambda left, right: 1.0 - _differs(left, right)),
    "!=": (_COMPARISON, _differs),
    "+": (_SUM, partial(_apply, "add")),
    "-": (_SUM, partial(_apply, "subtract")),
    "*": (_PRODUCT, partial(_apply, "multiply")),
    "/": (_PRODUCT, partial(_apply, "divide")),
    "%": (_PRODUCT, _remainder),
    "**": (_POWER, partial(_apply, "power")),
    "^": (_POWER, partial(_apply, "power")),
}
_PREFIXES: dict[str, tuple[int, Callable[..., Value]]] = {
    "not": (_NOT, _not),
    "-": (_SIGN, partial(_apply, "multiply", -1.0)),
    "+": (_SIGN, lambda value: value),
}
# Each function with its number of arguments. None is two or more.
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Value]]] = {
    "abs": (1, partial(_apply, "absolute")),
    "arctan2": (2, partial(_apply, "arctan2")),
    "clip": (3, clip),
    "maximum": (None, lambda *values: reduce(maximum, values)),
    "minimum": (None, lambda *values: reduce(minimum, values)),
    "radians": (1, radians),
    "switch": (2, _switch),
    "tan": (1, lambda angle: _apply("divide", _apply("sin", angle), _apply("cos", angle))),
    "where": (3, where),
    **{
        name: (1, partial(_apply, name))
        for name in ("cbrt", "cos", "exp", "floor", "log", "sin", "sqrt", "tanh")
    },
}
_FUNCTIONS |= {"max": _FUNCTIONS["maximum"], "min": _FUNCTIONS["minimum"]}
_CONSTANTS = {"pi": math.pi, "true": 1.0, "false": 0.0}
RESERVED = frozenset(["and", "or", "not", *_CONSTANTS])  # words that cannot name a value


class FormulaError(ModelError):
    """What is wrong with a formula, as sentences that follow the name of its parameter."""


class _Call(NamedTuple):
    function: Callable[..., Value]
    operands: tuple[_Node, ...]
    depth: int


_Node = float | str | _Call  # a text is a name


class Formula(NamedTuple):
    """A parsed formula, and the names in it."""

    tree: _Node
    names: tuple[str, ...]

    @property
    def depth(self) -> int:
        return _depth(self.tree)

    def evaluate(
        self, value_of: Callable[[str], Value], switch: Callable[..., Value | None] | None = None
    ) -> Value:
        """Its value, which is symbolic if that of any name is. Outside a domain it is NaN.

        `switch(on, off)` gives the state of a switch, or None if its conditions cannot change.
        """

        def visit(node: _Node) -> Value:
            if not isinstance(node, _Call):
                return value_of(node) if isinstance(node, str) else node
            operands = [visit(operand) for operand in node.operands]
            state = switch(*operands) if switch and node.function is _switch else None
            return node.function(*operands) if state is None else state

        return visit(self.tree)


@lru_cache(maxsize=16384)
def parse(text: str) -> Formula:
    if len(text) > LONGEST:
        raise FormulaError(f"It is longer than {LONGEST:,} characters. Split it into values.")
    parser = _Parser(text)
    tree = parser.expression(_OR, 0)
    parser.expect("")
    return Formula(tree, tuple(parser.names))


def _depth(node: _Node) -> int:
    return node.depth if isinstance(node, _Call) else 0


def _check_depth(depth: int) -> None:
    if depth > DEEPEST:
        raise FormulaError(f"It is more than {DEEPEST} operations deep. Split it into values.")


def _call(function: Callable[..., Value], *operands: _Node) -> _Call:
    _check_depth(depth := max(len(operands) - 1, 1) + max(map(_depth, operands)))
    return _Call(function, operands, depth)


class _Parser:
    """A precedence-climbing parser. The end of the text is the token ""."""

    def __init__(self, text: str) -> None:
        found = _TOKEN.finditer(text.rstrip())
        self._tokens = [("end", ""), *[(str(t.lastgroup), t[0].strip()) for t in found][::-1]]
        self.names: dict[str, None] = {}
        self._in_switch = False

    @property
    def _next(self) -> str:
        return self._tokens[-1][1]

    def expression(self, weakest: int, depth: int) -> _Node:
        """The operands that are joined by operators no weaker than `weakest`."""
        _check_depth(depth)
        left, has_compared = self._operand(depth), False
        while self._next in _OPERATORS and _OPERATORS[self._next][0] >= weakest:
            level, function = _OPERATORS[self._tokens.pop()[1]]
            if level == _COMPARISON and has_compared:
                raise FormulaError("It chains two comparisons. Join them with `and`.")
            has_compared = level == _COMPARISON
            right = self.expression(_SIGN if level == _POWER else level + 1, depth + 1)
            left = _call(function, left, right)
            if has_compared and not self._in_switch:
                left = _call(_switch, left)
        return left

    def expect(self, sign: str) -> None:
        kind, word = self._tokens.pop()
        if word == sign:
            return
        if kind == "end":
            raise FormulaError("A bracket is left open. Close it.")
        remedy = "Remove it." if kind == "sign" else "Put an operator before it, and give no unit."
        raise FormulaError(f"{word!r} cannot stand there. {_HINTS.get(word, remedy)}")

    def _operand(self, depth: int) -> _Node:
        kind, word = self._tokens.pop()
        if word in _PREFIXES:
            level, function = _PREFIXES[word]
            return _call(function, self.expression(level, depth + 1))
        if word == "(":
            inner = self.expression(_OR, depth + 1)
            self.expect(")")
            return inner
        if kind == "number":
            return float(word)
        if kind != "name" or word in _OPERATORS:
            place = f"before {word!r}" if word else "at its end"
            raise FormulaError(f"A number or a name is missing {place}.")
        if self._next == "(":
            return self._function(word, depth)
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        self.names[name := word.strip("'")] = None
        return name

    def _function(self, name: str, depth: int) -> _Call:
        if name not in _FUNCTIONS:
            raise FormulaError(str(unknown("A formula", "function", name, sorted(_FUNCTIONS))))
        (count, function), operands = _FUNCTIONS[name], list[_Node]()
        was_in_switch, self._in_switch = self._in_switch, self._in_switch or function is _switch
        while not operands or self._next == ",":
            self._tokens.pop()
            operands.append(self.expression(_OR, depth + 1))
        self.expect(")")
        self._in_switch = was_in_switch
        if len(operands) != (count or max(len(operands), 2)):
            raise FormulaError(f"{name} takes {count or '2 or more'}, not {len(operands)} values.")
        return _call(function, *operands)
