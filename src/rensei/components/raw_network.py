"""A thermal network written out directly."""

from typing import Literal

from rensei.errors import ModelError, unknown
from rensei.network.diagnostics.plausibility import TEMPERATURES, implausible
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.expression import Expression


class Node(Parameters):
    """An unknown temperature."""

    name: str
    capacity: float = parameter(0.0, unit="J/K", at_least=0)
    start: float = parameter(20.0, unit="degC")


class MutualCapacity(Parameters):
    """An entry of M off its diagonal."""

    node: str
    other: str
    capacity: float = parameter(unit="J/K")


class Link(Parameters):
    """A symmetric conductance."""

    between: tuple[str, str]
    conductance: float = parameter(unit="W/K", at_least=0)


class Stream(Parameters):
    """A mass flow through points in turn."""

    through: list[str]
    flow: float = parameter(unit="kg/s")
    fluid: Literal["air", "water"] = "air"


class Source(Parameters):
    """Heat into a node: a coefficient times a source input, or times any point's temperature."""

    node: str
    of: str
    coefficient: float = parameter(1.0, unit="1", description="W for each unit of the source")


class RawNetwork(Component):
    """Capacities, conductances, streams and source coefficients, given directly.

        M dx/dt = C x + C0 x0 + R g        (Okuyama, Thermal networks, eq. 7.5)

    `prescribed` names the temperature inputs x0 and `inputs` the sources g (W), each with its
    default. A port named in `ports` gives the temperature of the node of that name, or else takes
    a temperature. Every node is an output.
    """

    nodes: list[Node]
    links: list[Link] = []
    streams: list[Stream] = []
    sources: list[Source] = []
    mutual_capacities: list[MutualCapacity] = []
    prescribed: dict[str, float] = {}
    inputs: dict[str, float] = {}
    ports: list[str] = []

    def build(self, net: Network) -> None:
        points = self._points(net)
        signals = {
            name: net.input(name, unit="W", default=value) for name, value in self.inputs.items()
        }

        def find(name: str, among: dict[str, Expression] = points) -> Expression:
            if name not in among:
                raise unknown(net.path, "point", name, among)
            return among[name]

        for mutual in self.mutual_capacities:
            net.capacity(find(mutual.node), find(mutual.other), mutual.capacity)
        for link in self.links:
            net.link(*map(find, link.between), conductance=link.conductance)
        for stream in self.streams:
            fluid = AIR if stream.fluid == "air" else WATER
            net.stream(*map(find, stream.through), flow=stream.flow, fluid=fluid)
        for source in self.sources:
            net.source(find(source.node), source.coefficient * find(source.of, points | signals))
        self._notice_idle(net)

    def _notice_idle(self, net: Network) -> None:
        """Tell the user of names that nothing refers to, and of values that cannot act."""
        used = {name for link in self.links for name in link.between}
        used |= {name for stream in self.streams for name in stream.through}
        used |= {name for source in self.sources for name in (source.node, source.of)}
        nodes = {node.name for node in self.nodes}
        for name in *self.prescribed, *self.inputs, *self.ports:
            message = f"{name} has no effect, since no link, stream or source names it."
            net.notice(message, when=name not in used | nodes)
        for number, source in enumerate(self.sources, start=1):
            net.notice(
                f"source_{number} has no effect, since {source.node} is prescribed. Name a node.",
                when=source.node in self.prescribed,
            )
        for name, value in self.prescribed.items():
            for when, message in implausible(name, value, "degC", TEMPERATURES):
                net.notice(message, when=when, value=value)
        coupled = {name for item in self.mutual_capacities for name in (item.node, item.other)}
        for node in self.nodes:
            if node._is_given("start") and node.name not in coupled:
                net.notice(
                    f"the start of {node.name} has no effect, since it has no capacity. Give one.",
                    when=node.capacity <= 0,
                )

    def _points(self, net: Network) -> dict[str, Expression]:
        points: dict[str, Expression] = {}
        for node in self.nodes:
            if node.name in points:
                raise ModelError(f"two nodes are named {node.name!r}. Rename one.")
            point = points[node.name] = net.node(
                node.name, capacity=node.capacity, start=node.start
            )
            net.output(f"{node.name}_temperature", point, unit="degC")
        for name in self.ports:
            points.setdefault(name, net.heat_port(name, points.get(name)))
        for name, value in self.prescribed.items():
            if name in points:
                raise ModelError(f"{name!r} is both prescribed and a node or port. Rename one.")
            points[name] = net.boundary(name, net.input(name, unit="degC", default=value))
        return points
