"""Group an FMU's variables into the heat and fluid ports that they stand for."""

from dataclasses import dataclass
from itertools import pairwise

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.fmi.exporting.signals import ACTIVE, VALUE
from rensei.fmi.exporting.variables import DERIVATIVES, listed_variables
from rensei.graphs import connected_components
from rensei.network.model.flat_model import Stream
from rensei.network.model.fluids import WATER, Fluid
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, Unknown


@dataclass(frozen=True)
class HeatPort:
    """The variables of a heat port, one of which is an input.

    The heat flow is positive inwards if it is the input, and outwards if it is an output.
    """

    name: str
    temperature: Variable
    heat_flow: Variable | None  # None at a prescribed temperature, which takes any heat


@dataclass(frozen=True)
class FluidPort:
    """The variables of a fluid port, which is one end of a stream."""

    name: str
    entering: Variable  # temperature
    leaving: Variable
    mass_flow: Variable
    pressure: Variable | None  # an input, where the flow follows from it
    inwards: bool  # whether a positive flow enters here
    optional: bool
    fluid: Fluid
    opposite: str | None  # another port of the same circuit

    @property
    def is_driven(self) -> bool:
        """Whether the outside sets the flow."""
        return self.mass_flow.kind == Kind.INPUT


def exposed_ports(program: Program) -> tuple[list[HeatPort], list[FluidPort]]:
    """The exposed ports of a model."""
    flat = program.equations.assembly.flat
    listed = {item.reference: item for item in listed_variables(program)}
    named = {item.name: listed[item.reference] for item in program.of_kind(Kind.INPUT, Kind.OUTPUT)}
    heat: list[HeatPort] = []
    ends: dict[Expression, str] = {}
    for name, (port, *_) in flat.terminals[""].items():
        if isinstance(port, Port) and f"{name}.mass_flow" in named:
            ends[port] = name
        elif isinstance(port, Port):
            flow = named.get(f"{name}.heat_flow")
            heat.append(HeatPort(name, named[f"{name}.temperature"], flow))

    fluid: list[FluidPort] = []
    for circuit in _circuits(flat.streams):
        carried = next((stream.fluid for stream in circuit if stream.fluid), WATER)
        streams = {end: stream for stream in circuit for end in stream.points if end in ends}
        for end, stream in streams.items():
            assert isinstance(end, Port)
            others = [other for other in streams if other is not end]
            others.sort(key=lambda other: named[f"{ends[other]}.mass_flow"].kind == Kind.INPUT)
            others.sort(key=lambda other: streams[other] is not stream)
            name = ends[end]
            fluid.append(
                FluidPort(
                    name,
                    named[f"{name}.entering_temperature"],
                    named[f"{name}.leaving_temperature"],
                    named[f"{name}.mass_flow"],
                    named.get(f"{name}.pressure"),
                    stream.points[0] is end,
                    end.optional,
                    carried,
                    ends[others[0]] if others else None,
                )
            )
    return heat, fluid


def override_switches(variables: list[Variable]) -> dict[Variable, Variable]:
    """The input that activates each override, by the input of the override's value."""
    inputs = {item.name: item for item in variables if item.kind == Kind.INPUT}
    return {
        item: inputs[switch]
        for name, item in inputs.items()
        if name.endswith(VALUE) and (switch := name.removesuffix(VALUE) + ACTIVE) in inputs
    }


def state_outputs(program: Program) -> dict[Variable, int]:
    """The outputs that are simply a state, each with its place in the state vector, from 1."""
    listed = listed_variables(program)
    states = [state for state, after in pairwise(listed) if after.kind in DERIVATIVES]
    places = {
        (state.number, state.quantity.unit): place
        for place, state in enumerate(states, 1)
        if state.kind == Kind.NODE
    }
    return {
        item: places[item.number, item.quantity.unit]
        for item in listed
        if item.kind == Kind.OUTPUT and (item.number, item.quantity.unit) in places
    }


def _circuits(streams: list[Stream]) -> list[list[Stream]]:
    """The streams, grouped into circuits that share nodes."""
    meeting: dict[Expression, list[Stream]] = {}
    for stream in streams:
        for point in stream.points:
            node = point.target if isinstance(point, Port) else point
            if isinstance(node, Unknown):
                meeting.setdefault(node, []).append(stream)
    return connected_components(
        streams, (pair for met in meeting.values() for pair in pairwise(met))
    )
