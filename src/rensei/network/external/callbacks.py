"""The callback behind `net.call`, which wraps any Python callable."""

import pickle
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from inspect import isfunction, unwrap
from numbers import Real
from typing import Any

import numpy as np

from rensei.errors import ModelError, SimulationError, located
from rensei.network.external.blocks import Callback
from rensei.network.model.parameters import Parameters
from rensei.network.symbolic.expression import Expression, Value


def as_callback(
    function: Callable[..., object], arguments: Sequence[Value]
) -> tuple[Callable[[], Callback], tuple[Value, ...]]:
    """A factory of callbacks that call `function`, and the values that such a callback reads."""
    if not callable(function):
        raise ModelError(f"net.call is given {function!r}. Give a function first, then its values.")
    for argument in arguments:
        if not isinstance(argument, Expression | Real):
            raise ModelError(f"net.call is given the argument {argument!r}. Give single numbers.")
    component = getattr(function, "__self__", None)
    if not isinstance(component, Parameters):
        return partial(_PythonCallback, function), tuple(arguments)
    symbols = {name: item for name, item, _ in component._entries() if isinstance(item, Expression)}
    numeric = _with_numbers(component, dict.fromkeys(symbols, 0.0))
    method = _ComponentMethod(numeric, function, [*symbols])
    return partial(_PythonCallback, method), (*symbols.values(), *arguments)


def _with_numbers(component: Parameters, numbers: dict[str, float]) -> Parameters:
    return component._substitute(lambda name, value, _: numbers.get(name, value))


class _ComponentMethod:
    """A component's method, called on a copy whose parameters and signals are plain numbers."""

    def __init__(self, component: Parameters, method: Any, names: list[str]) -> None:
        self.component, self._names = component, names
        self.__wrapped__ = method.__func__

    def __call__(self, *values: float) -> object:
        self.component = _with_numbers(self.component, dict(zip(self._names, values, strict=False)))
        return self.__wrapped__(self.component, *values[len(self._names) :])


class _PythonCallback:
    """Calls its own copy of an object, so that runs share no state. A function is not copied."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = deepcopy(function)
        inner = unwrap(function)
        self.name = str(getattr(inner, "__qualname__", type(inner).__qualname__))

    @property
    def user_object(self) -> object:
        """What was given to be called; for a component's method, the component."""
        function = self._function
        return function.component if isinstance(function, _ComponentMethod) else function

    def call(self, time: float, values: Sequence[float]) -> Sequence[float]:
        try:
            result = self._function(*values)
        except Exception as error:
            raise SimulationError(self._located(error)) from error
        if isinstance(result, float | int):
            return [result]
        try:
            numbers = np.asarray(result)
            if numbers.dtype.kind in "biuf":
                return list(numbers.ravel().tolist())
        except (TypeError, ValueError):
            pass
        raise SimulationError(
            f"its function returned {result!r:.80}. Return plain numbers, and pass any parameter "
            "or signal that it needs as an argument of net.call."
        )

    def save(self) -> bytes:
        import cloudpickle

        return b"" if isfunction(self._function) else bytes(cloudpickle.dumps(self._function))

    def restore(self, state: bytes) -> None:
        if state:
            self._function = pickle.loads(state)

    def _located(self, error: Exception) -> str:
        """Describe an error, with the line of the user's code that raised it if that is known."""
        function = unwrap(self._function)
        for source in function, getattr(function, "func", None), type(function).__call__:
            if source and hasattr(source, "__code__"):
                return located(error, source)
        return f"{type(error).__name__}: {error}"
