"""Notices for an FMU, which cannot be built again when a parameter leaves the build's choices."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce

from rensei.errors import ModelError
from rensei.network.model.flat_model import FlatModel, Notice
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Choice, Expression, Parameter, Value
from rensei.network.symbolic.functions import absolute, maximum, minimum

_ROUNDING = 1e-9  # relative; a host that converts units does not set a value to the last bit


def choice_notices(flat: FlatModel, parameters: Iterable[Parameter]) -> Iterator[Notice]:
    """For each free parameter, a notice if it is changed and one of its choices fails."""
    broken: dict[Choice, Value] = {}
    for item in parameters:
        choices = [choice for choice in dict.fromkeys(item.choices) if choice.valid is not True]
        if item.fixed or not choices:
            continue
        broken |= {choice: _is_broken(choice) for choice in choices if choice not in broken}
        when = minimum(_is_changed(item), reduce(maximum, map(broken.__getitem__, choices)))
        owner, _, name = item.name.rpartition(".")
        message = (
            f"{name} is {{}}, but the model was built for {item.value:g}, and a part of it cannot "
            "follow this change. Export it again with the new value."
        )
        yield Notice(when, item, message, owner)
    yield from _negative_links(flat)


def _is_broken(choice: Choice) -> Value:
    if choice.valid is not None:
        return 1.0 - choice.valid
    return reduce(maximum, map(_is_changed, choice.values))


def _is_changed(value: Value) -> Value:
    built = peek(value)
    return absolute(value - built) > _ROUNDING * abs(built)


def _negative_links(flat: FlatModel) -> Iterator[Notice]:
    """Steps are divided for a negative conductance only if it was negative in the build.

    The bounds of the built-in components' parameters keep theirs positive.
    """
    message = (
        "a conductance is {} W/K, but it was not negative when the model was built. "
        "Export it again with the new values."
    )
    for flow in flat.flows:
        is_builtin = type(flat.built.get(flow.owner)).__module__.startswith("rensei.")
        if isinstance(conductance := flow.conductance, Expression) and not is_builtin:
            with suppress(ModelError):  # it varies in a run, so its sign was not used
                if peek(conductance) >= 0:
                    yield Notice(conductance < 0, conductance, message, flow.owner)
