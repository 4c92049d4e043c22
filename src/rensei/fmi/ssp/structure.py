"""What an SSP describes: components, connectors, connections and bound values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from rensei.fmi.importing.package import Package
from rensei.fmi.importing.units import Scale, Unit

DEFAULT = "SystemStructure.ssd"
FMU_TYPE = "application/x-fmu-sharedlibrary"

Address = tuple[str, str]  # an element's dotted path ("" for the root), and a connector
Transformation = Scale | Mapping[Any, Any]


class Connector(NamedTuple):
    kind: str
    unit: Unit
    description: str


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


def joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name
