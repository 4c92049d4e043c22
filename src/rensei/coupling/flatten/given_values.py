"""Notices for given values that cannot be meant, or on which nothing depends."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from rensei.network.diagnostics.plausibility import TEMPERATURES, implausible
from rensei.network.model.flat_model import FlatModel, GivenValue, Notice
from rensei.network.model.ports import Input, Output
from rensei.network.symbolic.expression import Expression, ForwardReference, Unknown, Value
from rensei.network.symbolic.folding import FoldedConstant

# The parts of a flat model that list its parameters and terminals, whether or not they are used.
_LISTINGS = {"built", "connections", "given", "inputs", "parameters", "ports", "terminals"}
_PLAIN = str, float, int, type(None)
_NO_EFFECT = "has no effect: nothing in this model depends on it."


def value_notices(flat: FlatModel) -> list[Notice]:
    """The notices about the parameters and inputs of a flat model whose ports are joined."""
    return [*_implausible(flat), *_unused(flat)]


def _is_driven(given: GivenValue, flat: FlatModel) -> bool:
    return isinstance(given.value, Input) and given.value in flat.connections.driven


def _implausible(flat: FlatModel) -> Iterator[Notice]:
    for given in flat.given:
        unit, plausible = given.declaration.quantity.unit, given.declaration.plausible
        if plausible is None and unit == "degC" and not _is_driven(given, flat):
            module = type(flat.built[given.owner]).__module__
            plausible = TEMPERATURES if module.startswith("rensei.components.") else None
        if plausible is not None:
            low, high = plausible
            if low is not None and low > 0 and _is_driven(given, flat):
                low = None  # a signal passes through small values on its way to zero
            for when, message in implausible(given.name, given.value, unit, (low, high)):
                if _may_hold(when):
                    yield Notice(when, given.value, message, given.owner)


def _unused(flat: FlatModel) -> Iterator[Notice]:
    """A notice for each value that reaches no equation, output, check or choice of the build.

    A parameter at its default gives none. One that is still free gives it once it is changed.
    """
    reached = _reached(flat)
    unused, groups_in_use = [], set()
    for given in flat.given:
        if _is_used(given, reached):
            groups_in_use.add((given.owner, given.name.partition(".")[0]))
        else:
            unused.append(given)
    whole: dict[tuple[str, str], None] = {}  # groups, such as a layer, of which nothing is used
    for given in unused:
        when, (group, dot, _) = _differs(given, flat), given.name.partition(".")
        if when is True and dot and (given.owner, group) not in groups_in_use:
            whole[given.owner, group] = None
        elif _may_hold(when):
            yield Notice(when, 0.0, _unused_message(given, flat), given.owner)
    for owner, group in whole:
        yield Notice(1.0, 0.0, f"{group} {_NO_EFFECT}", owner)


def _is_used(given: GivenValue, reached: set[Expression]) -> bool:
    if isinstance(given.value, Input):
        return given.value in reached
    return given.parameter is None or given.parameter.used or given.parameter in reached


def _may_hold(condition: Value) -> bool:
    if isinstance(condition, FoldedConstant):
        condition = condition.value
    return isinstance(condition, Expression) or condition > 0


def _differs(given: GivenValue, flat: FlatModel) -> Value:
    """The condition that the user has asked for something other than the default."""
    parameter, default = given.parameter, given.declaration.default
    if isinstance(given.value, Input) and _is_driven(given, flat):
        return isinstance(given.value.target, Output)
    # A whole number is plain in `build`, and of an optional one `build` may ask only whether it is
    # given. Neither use leaves a trace.
    if parameter is None or default is None or not isinstance(given.value, Expression):
        return False
    if flat.built[given.owner]._is_default(given.name):
        default = parameter.value
    if default is ... or not flat.is_tunable(parameter):
        return bool(parameter.value != default)
    return parameter != float(default)


def _unused_message(given: GivenValue, flat: FlatModel) -> str:
    subject = given.name
    if isinstance(given.value, Input) and _is_driven(given, flat):
        subject += f", which {flat.connections.driven[given.value]} feeds,"
    if applies := given.declaration.applies:
        return f"{subject} has no effect here. It applies {applies}."
    return f"{subject} {_NO_EFFECT}"


def _reached(flat: FlatModel) -> set[Expression]:
    """Every expression that the flat model's declarations depend on."""
    waiting: list[Value | None] = []
    for field in fields(flat):
        if field.name not in _LISTINGS:
            _collect(getattr(flat, field.name), waiting)
    reached: set[Expression] = set()
    while waiting:
        value = waiting.pop()
        if isinstance(value, Expression) and value not in reached:
            reached.add(value)
            if type(value) is Expression:
                waiting += value.operands
            elif type(value) is FoldedConstant:
                waiting += value.origins
            elif isinstance(value, ForwardReference):
                waiting.append(value.target)
            elif isinstance(value, Unknown):
                waiting.append(value.start)
            else:
                waiting += value.operands
    return reached


def _collect(item: object, expressions: list[Value | None]) -> None:
    """Add the expressions in a declaration, or in any collection of declarations."""
    members: Iterable[object] = ()
    if isinstance(item, Expression):
        expressions.append(item)
    elif isinstance(item, (list, tuple)):
        members = item
    elif isinstance(item, dict):
        members = item.values()
    elif names := getattr(item, "__dataclass_fields__", None):
        members = [getattr(item, name) for name in names]
    for member in members:
        if isinstance(member, Expression):
            expressions.append(member)
        elif not isinstance(member, _PLAIN):
            _collect(member, expressions)
