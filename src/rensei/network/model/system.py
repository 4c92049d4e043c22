"""Components joined into a larger component."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import PrivateAttr

from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, ParameterError, parameter, split_names
from rensei.network.model.ports import Output

Method = Literal["exact", "backward", "crank-nicolson", "radau", "forward", "composed"]
SETTINGS = ("step", "warm_up", "tolerance")


class System(Component):
    """A building, or any other group of connected components. Systems nest.

    The settings below count only on the outermost system.
    """

    shows_parts: ClassVar[bool] = True

    description: str = ""
    weather: str | None = None  # the file to use, unless a run is given another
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

    _components: dict[str, Component] = PrivateAttr(default_factory=dict)
    _connections: list[tuple[str, str]] = PrivateAttr(default_factory=list)
    _exposed: dict[str, tuple[str, ...]] = PrivateAttr(default_factory=dict)
    _closed: list[str] = PrivateAttr(default_factory=list)
    _place_of: Callable[..., str] | None = PrivateAttr(default=None)  # where names stand in a file

    def add(self, name: str, component: Component) -> None:
        """Add a component under a name of its own."""
        if not isinstance(component, Component):
            raise ModelError(f"{name} is {component!r}. Give an instance of a Component.")
        if name in self._components:
            raise ModelError(f"There is already a component {name!r}. Choose another name.")
        self._components[name] = component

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

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with some parameters changed, each named as "component.parameter"."""
        own, nested = split_names(values)
        groups = dict(self._groups())
        components = dict(self._components)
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
            changed = super().with_values(own)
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
    return bool(getattr(component, "serves", None))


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
            if not isinstance(part[terminal], Output):
                net.expose(f"{name}.{terminal}", f"{name}.{terminal}")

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
