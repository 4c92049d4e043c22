"""The symbolic values that stand for a component's parameters and signals inside its `build`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from inspect import get_annotations
from itertools import count
from typing import TYPE_CHECKING, Any

from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.flat_model import GivenValue
from rensei.network.model.parameters import Declaration, declarations
from rensei.network.model.ports import Input, Port
from rensei.network.model.validators import has_user_validators, record_validation
from rensei.network.model.values.references import Computed, within
from rensei.network.model.values.scope import TIME_NAME, Scope
from rensei.network.symbolic.choices import fixed, peek
from rensei.network.symbolic.expression import Expression, ForwardReference, Parameter, Value
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.formula import parse
from rensei.network.units import Quantity, unbounded

if TYPE_CHECKING:  # a network has symbols, which declare its inputs and checks
    from rensei.network.model.network import Network

_LISTED = 5  # unused entries in a notice


class Symbols:
    """Declares the parameters and signals of the component that a network builds."""

    def __init__(self, net: Network) -> None:
        self._net, self._flat = net, net._flat

    @contextmanager
    def of(self, component: Component) -> Iterator[Component]:
        """A copy of the component with symbolic values, which must be built within the context."""
        if (scope := component._scope) is None:
            yield self._symbolic(component)
            return
        own = self._flat.scopes[scope.identity] = ScopeSymbols(self._net, scope)
        with within(scope):
            own.declare()
            yield self._symbolic(component)
        own.finish()
        self._flat.scopes.pop(scope.identity, None)

    def left_out(self, name: str) -> Parameter | None:
        """A parameter that the user did not give, whose `value` the site may then set.

        Use it in place of the component's field, whose value may be folded already.
        """
        component, full = self._flat.built[self._net.path], self._net._full(name)
        kind = next(kind for kind in type(component).__mro__ if name in get_annotations(kind))
        if name in component.model_fields_set or not kind.__module__.startswith("rensei."):
            return None
        value = getattr(component, name)
        behind = value.origins if isinstance(value, FoldedConstant) else (value,)
        if self._net._shown:
            found = next(item for item in reversed(self._flat.parameters) if item.name == full)
        elif behind and isinstance(behind[0], Parameter):  # its parent has declared it
            found = behind[0]
        else:
            quantity = declarations(type(component))[name].quantity
            found = Parameter(full, quantity, value)
            found.fixed = True
        self._flat.site_defaults.add(found.name)
        return found

    def symbol(self, name: str, value: Any, declaration: Declaration) -> Any:
        """The symbolic value that stands for one parameter or signal."""
        if value is None and not declaration.signal:
            return None
        quantity, parameter = declaration.quantity, None
        is_shown = self._net._shown or name in self._net._shown_names
        is_users = self._is_from_user(value, is_shown or declaration.signal)
        formula = value if type(value) is Computed else None
        if formula is not None:
            is_users &= not formula.is_link  # its entry answers for it
            value = self._of_formula(name, formula)
        elif is_shown and isinstance(value, (int, float)):
            value, parameter = self._parameter(name, value, declaration)
        if declaration.signal:
            value = self._input(name, quantity, value, formula)
        elif parameter is None and isinstance(value, Expression):
            self._keep_in_range(name, value, quantity)
        if is_users and isinstance(value, (Expression, int, float)):
            self._flat.given.append(GivenValue(self._net.path, name, declaration, value, parameter))
        return value

    def _symbolic(self, component: Component) -> Component:
        for formula in component._shaping() if self._flat.scopes else ():
            fixed(self._of_formula("a number", formula))
        first = len(self._flat.parameters)
        symbolic = component._substitute(self.symbol)
        if not self._net._is_builtin and has_user_validators(component):
            for parameter in self._flat.parameters[first:]:
                parameter.used = True
        if self._flat.tunable and not component.shows_parts:
            symbols: dict[str, Value] = {}
            for name, value, declaration in symbolic._entries():
                own = value.default if isinstance(value, Input) else value
                is_computed = type(own) is Expression and not declaration.signal
                if own is not None and (is_computed or (type(own) is Parameter and not own.fixed)):
                    symbols[name] = own
            record_validation(component, symbols)
        if self._net._shown:
            self._note_given(component)
        return symbolic

    def _note_given(self, component: Component) -> None:
        """Keep the signals' values that the user stated, since a connection would replace them."""
        self._flat.shown.add(self._net.path)
        for name, value in component._given_signals():
            for terminal in self._net._terminals.get(name, []):
                if isinstance(terminal, Input):
                    self._flat.signal_values[terminal] = self._net.path, name, value

    def _parameter(
        self, name: str, number: float, declaration: Declaration
    ) -> tuple[Value, Parameter]:
        """A new parameter of the model, after the value that `build` sees for it."""
        flat, quantity, full = self._flat, declaration.quantity, self._net._full(name)
        if full in flat.part_values:
            number = flat.part_values[full]
            if not quantity.allows(number):
                raise ModelError(f"{name} is {number:g}, but must be {quantity.range()}.")
        parameter = Parameter(full, quantity, float(number))
        flat.parameters.append(parameter)
        parameter.fixed = isinstance(number, int)
        parameter.varied = flat.tunable is not True and flat.is_tunable(parameter)
        if parameter.fixed:
            return number, parameter
        is_free = declaration.signal or flat.is_tunable(parameter)
        return parameter if is_free else FoldedConstant(parameter.value, parameter), parameter

    def _of_formula(self, name: str, formula: Computed) -> Value:
        own: ScopeSymbols | None = self._flat.scopes.get(formula.scope.identity)
        if own:
            return own.of_formula(formula, self._net, name)
        raise ModelError(
            f"{name} is {formula.text!r}, which belongs to a model that this component is not "
            "in. Add it to that model, or give it a number."
        )

    def _input(
        self, name: str, quantity: Quantity, value: Value | None, formula: Computed | None
    ) -> Input:
        """A formula that reads other signals feeds the input, as a connection does."""
        quantity = unbounded(quantity.unit, quantity.description)
        if formula is None or not formula.is_live:
            return self._net._input(name, quantity, value)
        terminal = self._net._input(name, quantity, None)
        source = ForwardReference(value)
        self._flat.connections.drive(terminal, source, f"the formula {formula.text!r}")
        return terminal

    def _is_from_user(self, value: object, is_open: bool) -> bool:
        """False for what a built-in component hands to its part, since it checks its own values."""
        parent = self._net._parent
        if parent is None or not parent._is_builtin:
            return True
        return parent._shows_parts and is_open and not isinstance(value, Expression)

    def _keep_in_range(self, name: str, value: Expression, quantity: Quantity) -> None:
        """Check at run time a parameter that is computed from others, since those may change."""
        if isinstance(value, FoldedConstant) and quantity.allows(value.value):
            return
        wanted = quantity.range()
        if isinstance(value, Parameter) and value.quantity.range() == wanted:
            return
        if (key := (id(value), wanted)) not in self._flat.in_range:  # many walls share a layer
            self._flat.in_range.add(key)
            low = value > quantity.minimum if quantity.strict else value >= quantity.minimum
            message = f"{name} comes to {{}}, but must be {wanted}."
            self._net.require(low & (value <= quantity.maximum), message, value)


class ScopeSymbols:
    """The symbolic values of a scope's numbers and formulas, each made once in a build."""

    def __init__(self, net: Network, scope: Scope) -> None:
        self._net, self._scope = net, scope
        self._numbers: dict[str, Value] = {}
        self._formulas: dict[str, Value] = {}
        self._signals: list[tuple[ForwardReference, str, str, str]] = []  # name, formula, reader

    def declare(self) -> None:
        """Make the numbers parameters of the model, whether or not anything reads them."""
        for name in self._scope.numbers:
            self._number(name)

    def of_formula(self, formula: Computed, net: Network, field: str) -> Value:
        """The value of the formula that a field has, in the component that `net` builds."""
        text, reader, numbers = formula.text, net._full(field), count(1)
        if formula.is_link:
            return self._number(text)

        def value_of(name: str) -> Value:
            if name in self._scope.numbers:
                return self._number(name)
            self._signals.append((ForwardReference(), name, text, reader))
            return self._signals[-1][0]

        def switch(on: Value, off: Value | None = None) -> Value | None:
            if _is_constant(on) and (off is None or _is_constant(off)):
                return None
            return net.switch(f"{field}_condition_{next(numbers)}", on=on, off=off)

        if text not in self._formulas:
            self._formulas[text] = parse(text).evaluate(value_of, switch)
        return self._formulas[text]

    def finish(self) -> None:
        """Find the signals that formulas read, now that all components are built."""
        for reference, name, text, reader in self._signals:
            try:
                reference.target = self._signal(name)
            except ModelError as error:
                place = f"{self._scope.place_of(text)}: " if self._scope.place_of else ""
                raise ModelError(f"{place}{reader} is {text!r}. {error}") from None
        for text in self._scope.notices:
            self._net.notice(text.replace("{}", "{ }"))
        if unused := list(self._scope.unused()):
            more = f" and {len(unused) - _LISTED} more" * (len(unused) > _LISTED)
            self._net.notice(
                f"Nothing in this model names {', '.join(unused[:_LISTED])}{more}, so "
                f"{'they have' if unused[1:] else 'it has'} no effect."
            )

    def _number(self, name: str) -> Value:
        if name not in self._numbers:
            self._numbers[name] = self._net._symbols.symbol(name, *self._scope.numbers[name])
        return self._numbers[name]

    def _signal(self, name: str) -> Value:
        first, _, rest = name.partition(".")
        if name == TIME_NAME:
            return self._net.time
        if first == "weather" and first not in self._net._children:
            return self._net.weather(rest)
        terminal = self._net._find(name)[0]
        if isinstance(terminal, Port):
            raise ModelError(f"{name} is a port. A formula reads outputs and inputs.")
        self._net._flat.connections.read.append(terminal.name)
        return terminal


def _is_constant(value: Value) -> bool:
    """Whether a value depends on parameters alone."""
    try:
        peek(value)
    except ModelError:
        return False
    return True
