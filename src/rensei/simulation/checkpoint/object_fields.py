"""Read the fields of a user's Python object, and set them again."""

from functools import partial
from types import MethodType
from typing import Any

import numpy as np

from rensei.network.model.parameters import Parameters, declarations


def is_unchanged(value: object, original: object) -> bool:
    import cloudpickle

    if isinstance(value, Parameters) and is_ours(value):  # each call sets its numbers again
        return type(value) is type(original)
    try:
        return value is original or bool(cloudpickle.dumps(value) == cloudpickle.dumps(original))
    except Exception:  # anything that an object's own `__reduce__` may raise
        return False


def is_ours(value: object) -> bool:
    """Whether it is one of Rensei's own objects, whose private attributes are never saved."""
    return type(value).__module__.startswith("rensei.")


def can_take(original: object, value: object) -> bool:
    """Whether `original` can be made equal to `value` by setting its fields."""
    if type(value) is not type(original) or is_ours(value):
        return False
    if isinstance(value, np.random.Generator | np.random.RandomState | Parameters | partial):
        return True
    if isinstance(value, MethodType) and isinstance(original, MethodType):
        return value.__func__ is original.__func__
    try:
        recipes = [item.__reduce_ex__(2) for item in (value, original)]
    except Exception:
        return False
    if isinstance(recipes[0], str) or any(recipes[0][3:5]):  # a global name, or also a collection
        return False
    if not is_unchanged(recipes[0][:2], recipes[1][:2]):  # its constructor and the arguments
        return False
    return hasattr(value, "__setstate__") or contents(original).keys() <= contents(value).keys()


def contents(value: Any) -> Any:
    """Its attributes by name, unless it has a `__getstate__` that gives something else."""
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if isinstance(value, np.random.RandomState):
        return value.get_state(legacy=False)
    if isinstance(value, MethodType):
        return {"self": value.__self__}
    if isinstance(value, partial):
        return {"func": value.func, "args": value.args, "keywords": value.keywords}
    if isinstance(value, Parameters):
        numbers = declarations(type(value))
        fields = {name: item for name, item in vars(value).items() if name not in numbers}
        return fields | (value.__pydantic_private__ or {})
    if hasattr(value, "__setstate__"):
        return (*value.__reduce_ex__(2), None)[2]
    state = value.__getstate__() or {}
    attributes, slots = state if isinstance(state, tuple) else (state, {})
    return {**(attributes or {}), **slots}


def fill(target: Any, given: Any) -> None:
    """The reverse of `contents`."""
    if isinstance(target, np.random.Generator):
        target.bit_generator.state = given
    elif isinstance(target, np.random.RandomState):
        target.set_state(given)
    elif isinstance(target, partial):
        state = given["func"], given["args"], given["keywords"], vars(target)
        target.__setstate__(state)  # type: ignore[attr-defined]
    elif isinstance(target, Parameters):
        for name, item in given.items():
            is_private = name in target.__private_attributes__
            (target.__pydantic_private__ if is_private else vars(target))[name] = item  # type: ignore[index]
    elif isinstance(target, MethodType):
        if given["self"] is not target.__self__:  # the object is restored in place
            raise ValueError(f"{target.__name__} is the method of another object")
    elif hasattr(target, "__setstate__"):
        if given is not None:
            target.__setstate__(given)
    else:
        for name, item in given.items():
            object.__setattr__(target, name, item)
