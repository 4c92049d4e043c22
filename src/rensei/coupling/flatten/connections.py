"""Join the ports of a flat model.

Ports that are connected, directly or through others, form a connection set. Joining a set means
pointing each taking port at one point:

- the point behind the set's giving port, if it has one;
- a new boundary, set by an input of the model, if the set is exposed;
- a new massless node, if all are taking heat ports.

Two taking fluid ports are spliced into one stream instead. No equation is added for a connection,
which is why there is no coupling error.
"""

from rensei.coupling.flatten.junctions import Junctions
from rensei.coupling.flatten.model_io import ROOM_TEMPERATURE, ModelIO
from rensei.coupling.flatten.passages import compute_passages
from rensei.coupling.flatten.streams import Edge, Ends, resolve_streams
from rensei.coupling.flatten.surfaces import join_surfaces
from rensei.coupling.flatten.tracers import carry_tracers, leaving
from rensei.errors import ModelError
from rensei.graphs import connected_components
from rensei.network.model.flat_model import FlatModel, Flow
from rensei.network.model.network import Network
from rensei.network.model.ports import Input, Port
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Expression, Named, Unknown
from rensei.network.symbolic.functions import total
from rensei.network.units import Quantity


class PortJoiner:
    """Joins every connection set of a flat model.

    `net` is the outermost system's network. Its terminals become the model's inputs and outputs.
    """

    def __init__(self, flat: FlatModel, io: ModelIO, net: Network) -> None:
        self._flat, self._io, self._net = flat, io, net
        self._shared: set[Expression] = set()
        self._ends = Ends()
        self._closed: set[Port] = set()
        self._exposed_boundaries: list[tuple[str, Expression]] = []  # each with its name

    def join(self) -> tuple[list[Edge], Junctions, set[Expression]]:
        """Returns the streams' edges, the pressure network, and the points where ports meet."""
        exposed = self._expose_signals()
        exposed_together = [(ports[0], port) for ports in exposed.values() for port in ports]
        names = {port: name for name, ports in exposed.items() for port in ports}
        pairs = self._flat.connections.joined + exposed_together
        for group in connected_components(self._flat.ports, pairs):
            self._join(group, next((names[port] for port in group if port in names), None))
        join_surfaces(self._flat)
        for tracer in dict.fromkeys(trace.tracer for trace in self._flat.traces):
            for follow in self._flat.tracer_callbacks:
                follow(tracer)
        self._close_links()
        edges, junctions = resolve_streams(self._flat, self._ends, self._io)
        for name, boundary in self._exposed_boundaries:
            heat = total(leaving(self._flat.flows, edges, boundary))
            self._io.output(f"{name}.heat_flow", heat, "W", "Heat that leaves by the port")
        for boundary, received in self._flat.received.items():
            received.target = total(leaving(self._flat.flows, edges, boundary))
        edges += carry_tracers(self._flat, edges, self._io)
        compute_passages(self._flat, edges)
        return edges, junctions, self._shared

    def _expose_signals(self) -> dict[str, list[Port]]:
        """Turn the outermost system's inputs into the model's, and return its ports."""
        ports: dict[str, list[Port]] = {}
        for name, terminals in self._net._terminals.items():
            if inputs := [terminal for terminal in terminals if isinstance(terminal, Input)]:
                self._expose_inputs(name, inputs)
            elif members := [terminal for terminal in terminals if isinstance(terminal, Port)]:
                ports[name] = members
        for signal in self._flat.inputs:
            if signal.target is None:
                raise ModelError(
                    f"The input {signal.name} ({signal.quantity.unit}) is open. Connect an output "
                    "to it, expose it, or give it a value."
                )
        return ports

    def _expose_inputs(self, name: str, inputs: list[Input]) -> None:
        first = inputs[0]
        source = self._io.signal_input(name, first)
        for signal in inputs:
            if signal.quantity.unit != first.quantity.unit:
                raise ModelError(
                    f"Unit mismatch in the exposed input {name}: {first.name} takes "
                    f"{first.quantity.unit}, but {signal.name} takes {signal.quantity.unit}. "
                    "Expose them under separate names."
                )
            self._flat.connections.drive(signal, source, f"the exposed input {name}")

    def _join(self, group: list[Port], name: str | None) -> None:
        """Join one connection set, which is exposed under `name` if that is given."""
        givers = [port for port in group if port.gives]
        takers = [port for port in group if not port.gives]
        members = ", ".join(port.name for port in group)
        closed = [port for port in group if port in self._flat.connections.closed]
        if closed and (len(group) > 1 or name):
            raise ModelError(f"{closed[0].name} is closed, but also connected or exposed.")
        if len(givers) > 1:
            raise ModelError(
                f"{givers[0].name} and {givers[1].name} both give a temperature, so they cannot "
                "be connected. Put a wall, a duct or another conductance between them."
            )
        if len(group) == 1 and name is None:
            self._leave_open(group[0], on_purpose=bool(closed))
        elif givers:
            self._join_to_giver(givers[0], takers, name)
        elif name is not None:
            self._expose_takers(name, takers)
        elif all(port.kind == "heat" for port in takers):
            self._attach(takers, self._massless_node(takers[0]))
        elif len(takers) == 2 and all(port.kind == "fluid" for port in takers):
            self._ends.spliced.append((takers[0], takers[1]))
        else:
            raise ModelError(
                f"Cannot join {members}. A fluid port connects to one other fluid port, or to a "
                "well-mixed place such as a room's `air`."
            )

    def _leave_open(self, port: Port, *, on_purpose: bool) -> None:
        if not (on_purpose or port.optional):
            others = [other.name for other in self._flat.ports if _fits(port, other)]
            raise ModelError(
                f"The {port.kind} port {port.name} is open. Connect it"
                f"{' to one of ' + ', '.join(others[:12]) if others else ''}; or expose it; "
                "or close it on purpose."
            )
        if not on_purpose:
            nominal(port.optional_if)  # the build holds only while the port may stay open
        (port._closed if on_purpose else port._left_open).target = 1.0
        if not port.gives:
            self._closed |= {port} if port._radiant is None else {port, port._radiant}
            if port.kind == "fluid":
                self._ends.closed[port] = None

    def _join_to_giver(self, giver: Port, takers: list[Port], name: str | None) -> None:
        point = giver.target
        assert isinstance(point, Expression)
        self._shared.add(point)
        for taker in takers:
            if taker.kind == "fluid" and giver.kind == "heat":
                raise ModelError(
                    f"The fluid port {taker.name} is connected to the heat port {giver.name}. "
                    "Connect it to a fluid port, or to a room's `air`."
                )
            for condition, reading in taker.readings:
                assert reading.target is not None
                reading.target = giver.condition(condition, reading.target)
        self._attach(takers, point, giver)
        if name is not None:
            self._io.output(f"{name}.temperature", point, "degC", "Temperature at the port")
            if isinstance(point, Unknown):
                quantity = Quantity("W", "Heat that enters through the port")
                self._net.source(
                    point, self._io.input(f"{name}.heat_flow", quantity, 0.0), label=name
                )
                self._io.given[name] = point

    def _attach(self, takers: list[Port], point: Expression, giver: Port | None = None) -> None:
        """Point the takers at `point`, and hand their faces and their light to the giver."""
        for taker in takers:
            taker.target = point
            if giver is not None:
                giver.light += taker.light
                for face in taker.faces:
                    face.place = giver

    def _massless_node(self, port: Port) -> Expression:
        """A massless node where ports that all take a temperature meet."""
        owner = port.name.rpartition(".")[0]
        node = Unknown("node", port.name, Quantity("degC"), ROOM_TEMPERATURE, owner)
        self._flat.nodes.append(node)
        self._shared.add(node)
        return node

    def _expose_takers(self, name: str, takers: list[Port]) -> None:
        uses = sum(point is takers[0] for stream in self._flat.streams for point in stream.points)
        is_stream_end = len(takers) == 1 and uses == 1
        variable, meaning = (
            ("entering_temperature", "Temperature of the fluid, when it enters here")
            if is_stream_end
            else ("temperature", "Temperature beyond the port")
        )
        quantity = Quantity("degC", meaning)
        value = self._io.input(f"{name}.{variable}", quantity, ROOM_TEMPERATURE)
        boundary = Named("boundary", name, quantity, value)
        self._io.taken[boundary] = name
        self._attach(takers, boundary)
        if is_stream_end:
            self._ends.exposed[takers[0]] = name
        else:
            self._exposed_boundaries.append((name, boundary))

    def _close_links(self) -> None:
        """Remove the links at closed ports. Such a port reads as its neighbour's temperature."""
        kept: list[Flow] = []
        self._closed |= {trace.share for trace in self._flat.traces if trace.point in self._closed}
        for trace in self._flat.traces:
            if trace.share in self._closed:
                trace.share.target = trace.tracer.ambient
        for flow in self._flat.flows:
            ends = (flow.source, flow.sink), (flow.sink, flow.source)
            closed = [(port, far) for port, far in ends if port in self._closed]
            for port, far in closed:
                flow.rate.target = 0.0
                if isinstance(port, Port) and port.target is None and far not in self._closed:
                    port.target = far
            if not closed:
                kept.append(flow)
        self._flat.flows = kept
        for stream in self._flat.streams:
            for port, far in stream.points[:2], stream.points[:-3:-1]:
                is_known = not isinstance(far, Port) or far.target is not None
                is_known &= far not in self._flat.passages  # which has its value from the port
                if port in self._ends.closed and is_known and far not in self._closed:
                    assert isinstance(port, Port)
                    port.target = far
        for port in self._closed:
            if port.target is None:
                port.target = ROOM_TEMPERATURE


def _fits(port: Port, other: Port) -> bool:
    """Whether the two would make a usual connection."""
    if port.name.partition(".")[0] == other.name.partition(".")[0]:
        return False
    if port.gives == other.gives:
        return not port.gives and port.kind == other.kind == "fluid"
    giver, taker = (port, other) if port.gives else (other, port)
    return giver.kind in ("fluid", taker.kind)
