"""Record that a component's validators saw its parameters as plain numbers.

A validator may refuse a value, or compute other fields from it. Neither reaches the program.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from rensei.network.model.parameters import Parameters
from rensei.network.model.values.references import active, within
from rensei.network.symbolic.choices import assume
from rensei.network.symbolic.expression import Choice, Value


def record_validation(component: Parameters, symbols: Mapping[str, Value]) -> None:
    """The build holds while the validators accept other numbers for the `symbols` as they are.

    An FMU cannot run them. It warns of any change, unless they are all Rensei's own: those only
    refuse, and leave to `net.require` what the equations cannot bear.
    """
    if not (symbols and any(map(_validator_modules, _kinds(component)))):
        return
    scopes = active()

    def holds(*numbers: float) -> bool:
        values = dict(zip(symbols, numbers, strict=True))
        unchecked = component._substitute(lambda name, value, _: values.get(name, value))
        try:
            with within(*scopes, alone=True):
                return bool(_content(component.with_values(values)) == _content(unchecked))
        except Exception:  # a refusal, or content that cannot be compared
            return False

    valid = None if has_user_validators(component) else True
    assume(Choice((*symbols.values(),), holds, valid, is_mesh=False))


def has_user_validators(component: Parameters) -> bool:
    """Whether a user's own code saw the component's numbers, and so may have used any of them."""
    modules = (module for kind in _kinds(component) for module in _validator_modules(kind))
    return not all(module.startswith("rensei.") for module in modules)


def _kinds(group: Parameters) -> Iterator[type[Parameters]]:
    yield type(group)
    for _, member in group._groups():
        yield from _kinds(member)


@cache
def _validator_modules(kind: type[Parameters]) -> set[str]:
    """The modules that hold the code which runs when an instance is made."""
    found = kind.__pydantic_decorators__
    decorated: list[Any] = [*found.model_validators.values(), *found.field_validators.values()]
    modules = {item.func.__module__ for item in decorated}
    for base in kind.__mro__[: kind.__mro__.index(Parameters)]:
        if vars(base).keys() & {"__init__", "model_post_init"}:
            modules.add(base.__module__)
    return modules


def _content(item: Any) -> Any:
    """A group's fields and private attributes, as containers that can be compared."""
    if isinstance(item, Parameters):
        fields = {name: _content(getattr(item, name)) for name in type(item).model_fields}
        return fields, item.__pydantic_private__
    if isinstance(item, dict):
        return {key: _content(member) for key, member in item.items()}
    return [_content(member) for member in item] if isinstance(item, list | tuple) else item
