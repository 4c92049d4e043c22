"""What an SSP describes: components, connectors, connections and bound values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from rensei.fmi.importing.package import Package
from rensei.fmi.importing.units import Scale, Unit, scale_of

DEFAULT = "SystemStructure.ssd"
FMU_TYPE = "application/x-fmu-sharedlibrary"

Address = tuple[str, str]  # an element's dotted path ("" for the root), and a connector
Transformation = Scale | Mapping[Any, Any]


class Connector(NamedTuple):
    kind: str
    unit: Unit
    description: str
    items: Mapping[str, int]  # of an enumeration


class Connection(NamedTuple):
    system: str
    first: Address
    second: Address
    transformation: Transformation
    converts: bool


class Binding(NamedTuple):
    """A parameter binding: a value for a variable, by the variable's full dotted name."""

    name: str
    value: Any
    unit: Unit
    transformation: Transformation
    items: Mapping[str, int]  # of its enumeration, if the parameter set defines that


@dataclass
class Structure:
    """A flattened system structure description. A later binding overrides an earlier one."""

    source: str
    root: Element = field(init=False)
    components: dict[str, tuple[Package, str]] = field(default_factory=dict)  # and implementation
    connectors: dict[Address, Connector] = field(default_factory=dict)
    connections: list[Connection] = field(default_factory=list)
    bindings: list[Binding] = field(default_factory=list)
    shared: dict[Address, Address] = field(default_factory=dict)  # entries of signal dictionaries
    punned: dict[str, str] = field(default_factory=dict)  # hierarchical names that are no path
    notices: list[str] = field(default_factory=list)

    def hierarchical_name(self, address: Address) -> str:
        """The name by which bindings know a variable. Several variables may share one."""
        return joined(self.punned.get(address[0], address[0]), address[1])

    def notice(self, text: str) -> None:
        if (text := f"{self.source}: {text}") not in self.notices:
            self.notices.append(text)

    def conversion(
        self, name: str, given: Unit, taken: Unit, *, is_difference: bool
    ) -> Scale | None:
        """The scale for the value `name`; None if the two units measure different things.

        Units are compared by their definitions, since each file has names of its own.
        """
        if given == taken or not (given.name and taken.name):
            return Scale()
        if given.name != taken.name and None in (given.powers, taken.powers):
            self.notice(
                f"{name} goes from {given.name} to {taken.name} unconverted, since "
                f"{(taken if given.powers else given).name} is not defined. Define its BaseUnit."
            )
        return scale_of(given._replace(name=""), taken, is_difference=is_difference)


def joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def listed(names: Iterable[str], most: int = 5) -> str:
    """The first few names, for a message."""
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:most]) + f" and {len(unique) - most} more" * (len(unique) > most)
