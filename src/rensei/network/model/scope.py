"""A component's names, and the parts that it is made of."""

from __future__ import annotations

from typing import Any, Self

from rensei.errors import ModelError, unknown
from rensei.network.diagnostics.error_hints import explained, own_line
from rensei.network.diagnostics.unit_syntax import checked_unit
from rensei.network.model.component import Component
from rensei.network.model.flat_model import Check, FlatModel
from rensei.network.model.parameters import Declaration
from rensei.network.model.ports import Input, Output, Port, Terminal
from rensei.network.symbolic.expression import Expression, Parameter, Value
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.units import Quantity

DEEPEST = 48  # levels of components within components
MOST_COMPONENTS = 100_000


class _PlacedError(ModelError):
    """An error that already names its component."""


class Scope:
    """The half of `Network` that deals in names: inputs, outputs, parts and their connections."""

    def __init__(self, flat: FlatModel, path: str, *, shown: bool) -> None:
        self.path = path
        self._terminals = flat.terminals.setdefault(path, {})
        self._flat = flat
        self._shown = shown
        self._shows_parts = self._is_ours = False
        self._children: dict[str, Self] = {}

    def input(
        self, name: str, *, unit: str, default: Value | None = None, description: str = ""
    ) -> Expression:
        """A signal from outside. With no default it must be connected or exposed."""
        return self._input(name, Quantity(self._unit(name, unit), description), default)

    def output(self, name: str, value: Value, *, unit: str, description: str = "") -> Expression:
        """A signal for other components and a column of the results.

        A power (unit "W") is reported as its mean over each interval.
        """
        return self._output(name, Quantity(self._unit(name, unit), description), value)

    def tally(self, name: str, output: Expression, *, unit: str) -> None:
        """Report the integral of an output over the run, without the warm-up.

        `unit` is the output's times seconds, as "kg" for "kg/s", or "h" for a plain number.
        """
        if not isinstance(output, Output) or output.total:
            raise ModelError(f"Cannot tally {name}. Give what net.output returned, but no power.")
        output.total = self._full(name), self._unit(name, unit)

    def require(self, condition: Value, message: str, value: Value = 0.0) -> None:
        """Refuse to run unless the condition holds. `{}` in the message stands for `value`."""
        self._flat.checks.append(Check(condition, value, f"{self.path}: {message}", self.path))

    def add(self, name: str, component: Component, *, shown: bool = True) -> Self:
        """Build another component as a part of this one, and return its network.

        Only in a system, and if `shown`, do the part's parameters and outputs show by name.
        """
        if name in self._children or not name or "." in name:
            raise ModelError(f"{name!r} cannot name a part. Use a name once, and with no dot.")
        if self.path.count(".") + 2 > DEEPEST or len(self._flat.components) > MOST_COMPONENTS:
            raise ModelError(
                f"{name} takes the model past {MOST_COMPONENTS:,} components, or past {DEEPEST} "
                "levels of them. Look for a component that contains itself."
            )
        child = type(self)(
            self._flat, self._full(name), shown=shown and self._shown and self._shows_parts
        )
        self._children[name] = child
        child._build(component)
        return child

    def connect(self, first: str, second: str) -> None:
        """Join two ports, or an output and an input. Each is named "part.name"."""
        pairs = [(left, right) for left in self._find(first) for right in self._find(second)]
        for left, right in pairs:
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

    def __getitem__(self, name: str) -> Expression:
        """The value of one of this component's outputs, inputs or ports."""
        if name not in self._terminals:
            raise unknown(self.path, "port or signal", name, self._terminals)
        return self._terminals[name][0]

    def _build(self, component: Component) -> None:
        """Run the component's `build` on symbolic parameters."""
        self._flat.components[self.path] = type(component).__name__
        self._flat.built[self.path] = component
        self._shows_parts = component.shows_parts
        self._is_ours = type(component).build.__module__.startswith("rensei.")
        try:
            component._substitute(self._symbol).build(self)  # type: ignore[arg-type]
        except ModelError as error:
            if isinstance(error, _PlacedError) or not self.path:
                raise
            lead = "" if str(error).startswith(self.path) else f"{self.path}: "
            raise _PlacedError(f"{lead}{error}{own_line(error, type(component).build)}") from None
        except Exception as error:  # a fault in the component's own Python
            problem = explained(error, type(component).build, type(component).model_fields)
            raise _PlacedError(f"{self.path}: {problem}") from error

    def _input(self, name: str, quantity: Quantity, default: Value | None) -> Input:
        terminal = Input(self._full(name), quantity, default)
        self._name(name, [terminal])
        self._flat.inputs.append(terminal)
        return terminal

    def _output(self, name: str, quantity: Quantity, value: Value) -> Output:
        terminal = Output(self._full(name), quantity, value, self.path)
        self._name(name, [terminal])
        if self._shown:
            self._flat.outputs.append(terminal)
        return terminal

    def _unit(self, name: str, unit: str) -> str:
        """Rensei's own components may pass on the units of an FMU, which are spelt in any way."""
        try:
            return unit if self._is_ours else checked_unit(unit)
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
        child = self._children[part]
        if name in child._terminals:
            return child._terminals[name]
        if child._shows_parts and name.partition(".")[0] in child._children:
            return child._find(name)
        place = f"{child.path} ({self._flat.components[child.path]})"
        if not name:
            choices = ", ".join(f"{part}.{terminal}" for terminal in child._terminals)
            raise ModelError(f"{place} is a whole component. Name one of {choices}.")
        raise unknown(place, "port or signal", name, child._terminals)

    def _drive(self, target: Input, source: Output) -> None:
        if target.quantity.unit != source.quantity.unit:
            raise ModelError(
                f"Unit mismatch: {source.name} gives {source.quantity.unit}, but {target.name} "
                f"takes {target.quantity.unit}. Connect an output in {target.quantity.unit}."
            )
        drive(self._flat, target, source, source.name)

    def _symbol(self, name: str, value: Any, declaration: Declaration) -> Any:
        """What a declared number is inside `build`."""
        quantity = declaration.quantity
        if isinstance(value, Expression) and not declaration.signal:
            self._keep_in_range(name, value, quantity)
        elif isinstance(value, int | float) and self._shown:
            symbol = Parameter(self._full(name), quantity, float(value))
            self._flat.parameters.append(symbol)
            symbol.fixed = isinstance(value, int)
            if not symbol.fixed:
                is_free = declaration.signal or self._flat.is_tunable(symbol)
                value = symbol if is_free else FoldedConstant(symbol.value)
        if declaration.signal:
            return self._input(name, Quantity(quantity.unit, quantity.description), value)
        return value

    def _keep_in_range(self, name: str, value: Expression, quantity: Quantity) -> None:
        """A parameter worked out from others can leave its range when they change."""
        if isinstance(value, FoldedConstant) and quantity.allows(value.value):
            return
        if isinstance(value, Parameter) and value.quantity.range() == quantity.range():
            return
        low = value > quantity.minimum if quantity.strict else value >= quantity.minimum
        message = f"{name} comes to {{}}, but must be {quantity.range()}."
        self.require(low & (value <= quantity.maximum), message, value)


def drive(flat: FlatModel, target: Input, source: Expression, name: str) -> None:
    """Feed an input from `source`, which is called `name`."""
    driven = flat.connections.driven
    if target in driven:
        raise ModelError(
            f"{target.name} is fed by both {driven[target]} and {name}. Keep one connection."
        )
    driven[target] = name
    target.target = source
