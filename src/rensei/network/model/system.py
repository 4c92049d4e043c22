"""Components joined into a larger component."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any, ClassVar, Literal, Self

from pydantic import FiniteFloat, PrivateAttr, field_validator

from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, ParameterError, parameter, split_names
from rensei.network.model.ports import Output
from rensei.network.model.values.references import Computed, stated_in, within
from rensei.network.model.values.scope import VALUES, Scope

Method = Literal["exact", "backward", "crank-nicolson", "radau", "forward", "composed"]
# What inputs do between rows. A source is any input but a temperature; a mean is that of the
# interval that ends at its row.
Interpolation = Literal["ramps", "held", "held-sources", "mean-sources"]
SETTINGS = ("step", "warm_up", "tolerance")


class System(Component):
    """A building, or any other group of connected components. Systems nest.

    The settings below count only on the outermost system.
    """

    shows_parts: ClassVar[bool] = True

    description: str = ""
    weather: str | None = None  # the file to use, unless a run is given another
    design_days: str | None = None  # a .ddy file for the design loads; else the weather gives them
    method: Method = "exact"
    step: float = parameter(
        600.0, unit="s", at_least=1e-6, at_most=1e8, description="Internal time step"
    )
    warm_up: float = parameter(
        30.0, unit="d", at_least=0, at_most=3650, description="Time run before the start"
    )
    tolerance: float = parameter(
        1e-7,
        unit="1",
        at_least=1e-11,
        at_most=1e-2,
        description="Error that the exact method allows for each kelvin of disturbance",
    )
    case: dict[str, Any] = {}  # how a controller is tested on it; see rensei.control.Case
    overridable: bool = False  # whether its FMU has inputs that override its control signals
    interpolation: Interpolation = "ramps"  # of the series that a run is given
    # A `time` (s) and nodes by name. A run that starts then takes them in place of its warm-up.
    initial_state: dict[str, FiniteFloat] = {}

    _components: dict[str, Component] = PrivateAttr({})
    _connections: list[tuple[str, str]] = PrivateAttr([])
    _exposed: dict[str, tuple[str, ...]] = PrivateAttr({})
    _closed: list[str] = PrivateAttr([])
    _place_of: Callable[..., str] | None = PrivateAttr(default=None)  # where names stand in a file

    @field_validator("initial_state")
    @classmethod
    def _check_time(cls, state: dict[str, float]) -> dict[str, float]:
        if state and "time" not in state:
            raise ValueError("it has no `time`. Give the start of the run that it is for, in s.")
        return state

    def add(self, name: str, component: Component) -> None:
        """Add a component under a name of its own."""
        if not isinstance(component, Component):
            raise ModelError(f"{name} is {component!r}. Give an instance of a Component.")
        if name in self._components:
            raise ModelError(f"There is already a component {name!r}. Choose another name.")
        if self._scope is not None:
            self._check_value_names(self._scope, [name])
            with within(self._scope):
                component = component._renewed()
        self._components[name] = component

    def add_value(
        self,
        name: str,
        value: float | str,
        *,
        unit: str = "1",
        description: str = "",
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        """Give the model a parameter of its own, a number or a formula, for `formula` to read."""
        written = {"value": value, "unit": unit, "description": description}
        written |= {"above": above, "at_least": at_least, "at_most": at_most}  # type: ignore[dict-item]
        scope = (self._scope or Scope()).define({VALUES: {name: written}})
        self._check_value_names(scope, self._components)
        self._adopt(scope)

    def formula(self, text: str) -> Any:
        """A formula of the model's values, to give as any number of one of its components.

        A signal's formula may also read the outputs of its components, as in "room.temperature".
        """
        if not isinstance(text, str):
            raise ModelError(f'The formula is {text!r}. Give a text, such as "2 * insulation".')
        self._adopt(scope := self._scope or Scope())
        return stated_in(scope, text)

    def variant_values(self) -> dict[str, dict[str, Any]]:
        """The variants of its model file by name, each as the changes that `with_values` takes."""
        return deepcopy(self._scope.variants) if self._scope else {}

    def _check_value_names(self, scope: Scope, components: Iterable[str]) -> None:
        """A dotted name must have one meaning."""
        kinds = {key.partition(".")[0] for key in scope.groups}
        for name in kinds & {*components, *type(self).model_fields}:
            key = f"values.{name}" if name in scope else name
            problem = f".{key}: {name!r} also names a component or a setting. Rename one of them."
            raise ParameterError("", problem)

    def connect(self, first: str, second: str) -> None:
        """Join two ports, or an output and an input. Each is named "component.name"."""
        self._connections.append((first, second))

    def expose(self, name: str, *members: str) -> None:
        """Make ports, inputs or an output of components the system's own, under one name."""
        if name in self._exposed:
            raise ModelError(f"{name!r} is exposed twice. Give all its members in one call.")
        self._exposed[name] = members

    def close(self, port: str) -> None:
        """Leave a port unconnected on purpose: nothing crosses it."""
        self._closed.append(port)

    def build(self, net: Network) -> None:
        by_turn = sorted(self._components.items(), key=lambda item: _serves_rooms(item[1]))
        for name, component in by_turn:
            net.add(name, component)
        names: tuple[str, ...] = ()
        try:
            for names in self._connections:
                net.connect(*names)
            for name, names in self._exposed.items():
                net.expose(name, *names)
            for names in zip(self._closed):
                net.close(*names)
        except ModelError as error:
            if self._place_of is None:
                raise
            raise ModelError(f"{self._place_of(*names)}: {error}") from None

    def _least_nodes(self) -> Iterator[tuple[str, int]]:
        for name, component in self._components.items():
            for part, count in component._least_nodes():
                yield f"{name}.{part}".removesuffix("."), count

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        def unless_setting(name: str, value: Any, declaration: Declaration) -> Any:
            return value if name in SETTINGS else replace(name, value, declaration)

        return super()._substitute(unless_setting, prefix)

    def _shaping(self) -> Iterator[Computed]:
        yield from super()._shaping()
        yield from (value for name in SETTINGS if type(value := getattr(self, name)) is Computed)

    def _renewed_parts(self) -> Self:
        copy, renewed = super()._renewed_parts(), {}
        for name, component in self._components.items():
            try:
                renewed[name] = component._renewed()
            except ParameterError as error:
                raise _MemberError(name, error) from None
        if any(renewed[name] is not old for name, old in self._components.items()):
            copy = copy.with_values({})
            copy._components = renewed
        return copy

    def _changed(self, values: Mapping[str, Any]) -> Self:
        """A component's parameters are named as "component.parameter"."""
        own, nested = split_names(values)
        groups = dict(self._groups())
        components = dict(self._components)
        valid = [*(self._scope.names(VALUES) if self._scope else ()), *type(self).model_fields]
        for name in own.keys() - valid:
            raise ParameterError("The model", str(unknown("", "parameter", name, valid)))
        for name, changes in nested.items():
            if name in groups:
                own |= {f"{name}.{key}": value for key, value in changes.items()}
            elif name not in components:
                raise ParameterError("The model", str(unknown("", "component", name, components)))
            else:
                try:
                    components[name] = components[name].with_values(changes)
                except ParameterError as error:
                    raise _MemberError(name, error) from None
        try:
            changed = super()._changed(own)
        except ParameterError as error:
            if type(self) not in (System, Alone):
                raise
            raise error.at("" if error.problem.startswith(".") else "The model") from None
        changed._components = components
        changed._connections = list(self._connections)
        changed._exposed = dict(self._exposed)
        changed._place_of = self._place_of
        changed._closed = list(self._closed)
        return changed


def _serves_rooms(component: Component) -> bool:
    """Whether it names rooms among the system's other components, which must be built first."""
    return bool(getattr(component, "serves", None) or getattr(component, "mounted_on", None))


class _MemberError(ParameterError):
    """A wrong parameter of a system's component, named by its path."""

    def __init__(self, name: str, cause: ParameterError) -> None:
        super().__init__(name, cause.problem)
        self.problem = f".{name}{cause.problem}"


def as_system(model: Component, name: str | None = None) -> System:
    """The model itself if it is a system, or else a system of it alone with all ports exposed."""
    if isinstance(model, System):
        return model
    if not isinstance(model, Component):
        raise ModelError(
            f"The model is {model!r}. Give an instance of a Component or a System; "
            "rensei.load makes one of a name or a file."
        )
    system = Alone(description=(type(model).__doc__ or "").strip().partition("\n")[0])
    words = re.sub(r"(?<=[^A-Z_])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", type(model).__name__)
    system.add(name or words.lower().strip("_"), model)
    return system


class Alone(System):
    """One component, with its ports and inputs exposed."""

    def build(self, net: Network) -> None:
        ((name, component),) = self._components.items()
        part = net.add(name, component)
        for terminal in part._terminals:
            is_fed = part[terminal] in net._flat.connections.driven  # by a formula
            if not (is_fed or isinstance(part[terminal], Output)):
                net.expose(f"{name}.{terminal}", f"{name}.{terminal}")

    def variant_values(self) -> dict[str, dict[str, Any]]:
        (component,) = self._components.values()
        return deepcopy(component._scope.variants) if component._scope else {}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """As for any system, but the component's name may be left out."""
        (name,) = self._components
        own = {name, *type(self).model_fields}
        return super().with_values(
            {
                key if key.partition(".")[0] in own else f"{name}.{key}": value
                for key, value in values.items()
            }
        )
