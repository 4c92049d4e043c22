"""Turn pairs of an FMU's variables into heat ports and streams."""

from collections.abc import Mapping
from typing import Literal

from rensei.errors import ModelError, unknown
from rensei.fmi.importing.variables import Variable
from rensei.network.model.fluids import AIR, WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters
from rensei.network.symbolic.expression import Expression, ForwardReference, Value

_Outputs = dict[str, ForwardReference]
_OWN_ENDS = {"inlet": "outlet", "supply": "extract"}  # the pairs of ports in Rensei's own FMUs
_TRACE = 1e-300  # W; a source too small to matter, which reveals whether the port is closed


class HeatPort(Parameters):
    """A temperature and a heat flow, of which the FMU takes one and gives the other.

    By default a heat flow that it takes is `positive` inwards, and one that it gives outwards.
    """

    temperature: str
    heat_flow: str
    positive: Literal["inwards", "outwards"] | None = None


class Stream(Parameters):
    """Fluid that passes through the FMU, from the port `inlet` to the port `outlet`.

    If `mass_flow` is an input, the rest of the circuit sets it. The `reverse` pair serves a flow
    that runs backwards; without it such a flow is an error.
    """

    entering: str  # the temperature that it takes
    leaving: str
    mass_flow: str
    reverse_entering: str | None = None
    reverse_leaving: str | None = None
    inlet: str = "inlet"
    outlet: str = "outlet"
    fluid: Literal["air", "water"] | None = None


class PortBuilder:
    """Builds the ports in the network.

    `given` gains a forward reference for each FMU output that a port uses. `taken` gains the value
    of each FMU input that a port feeds.
    """

    def __init__(self, net: Network, variables: Mapping[str, Variable], given: _Outputs) -> None:
        self._net, self._variables, self._given = net, variables, given
        self.taken: dict[str, Value] = {}

    def heat_port(self, name: str, port: HeatPort) -> None:
        net, takes = self._net, self._variable(port.temperature, "degC").causality == "input"
        sign = -1 if port.positive == ("inwards" if takes else "outwards") else 1
        if takes:
            self._take(port.temperature, "degC", point := net.heat_port(name))
            net.source(point, sign * self._give(port.heat_flow, "W"))
            message = f"its port {name} is closed, but an FMU cannot be told so. Connect it."
            net.require(net.source(point, _TRACE) > 0, message)
        else:
            place = net.boundary(name, self._give(port.temperature, "degC"), enclosed=True)
            net.space_port(name, place)
            self._take(port.heat_flow, "W", sign * net._received(place))

    def stream(self, stream: Stream) -> None:
        net, inlet, outlet = self._net, *map(self._net.fluid_port, (stream.inlet, stream.outlet))
        self._take(stream.entering, "degC", inlet)
        if stream.reverse_entering:
            self._take(stream.reverse_entering, "degC", outlet)
        ends = {stream.inlet: stream.reverse_leaving, stream.outlet: stream.leaving}
        points = [
            net.boundary(port, self._give(name, "degC"), enclosed=True)
            for port, name in ends.items()
            if name
        ]
        is_driven = self._variable(stream.mass_flow, "kg/s").causality == "input"
        flow = net.stream(
            inlet,
            *points,
            outlet,
            flow=None if is_driven else self._give(stream.mass_flow, "kg/s"),
            fluid={"air": AIR, "water": WATER, None: None}[stream.fluid],
        )
        if is_driven:
            self._take(stream.mass_flow, "kg/s", flow)
        if not (stream.reverse_entering and stream.reverse_leaving):
            message = "{} kg/s flows backwards through it. Bind its `reverse` temperatures."
            net.require(flow > -1e-6, message, -flow)

    def _variable(self, name: str, unit: str, *, is_input: bool | None = None) -> Variable:
        if name not in self._variables:
            raise unknown("the FMU", "variable", name, self._variables)
        variable = self._variables[name]
        if is_input is not None and is_input != (variable.causality == "input"):
            raise ModelError(
                f"{name} is {'no' if is_input else 'an'} input. Of a port's two variables, the FMU "
                "must take one and give the other."
            )
        if variable.unit != unit and (variable.stated.name or unit == "degC"):
            example = "K" if unit == "degC" else unit
            raise ModelError(
                f"a port needs {name} in {unit}, but its unit is "
                f"{variable.stated.name or 'not stated'}. Say what it is, as in units = "
                f'{{ "{name}" = "{example}" }}.'
            )
        return variable

    def _give(self, name: str, unit: str) -> Expression:
        self._variable(name, unit, is_input=False)
        return self._given.setdefault(name, ForwardReference())

    def _take(self, name: str, unit: str, value: Value) -> None:
        self._variable(name, unit, is_input=True)
        if name in self.taken:
            raise ModelError(f"the input {name} is bound to two ports. Keep one.")
        self.taken[name] = value


def bound_names(ports: Mapping[str, HeatPort], streams: list[Stream]) -> set[str]:
    """The variables that belong to a port or a stream."""
    names = {name for port in ports.values() for name in (port.temperature, port.heat_flow)}
    for item in streams:
        reverse = filter(None, (item.reverse_entering, item.reverse_leaving))
        names.update((item.entering, item.leaving, item.mass_flow, *reverse))
    return names


def own_ports(variables: Mapping[str, Variable]) -> dict[str, HeatPort]:
    """The heat ports of an FMU that Rensei wrote, recognised by their variables' names."""
    stems = [name.removesuffix(".heat_flow") for name in variables if name.endswith(".heat_flow")]
    return {
        stem: HeatPort(temperature=f"{stem}.temperature", heat_flow=f"{stem}.heat_flow")
        for stem in stems
        if f"{stem}.temperature" in variables and f"{stem}.pressure" not in variables
    }


def own_streams(variables: Mapping[str, Variable]) -> list[Stream]:
    """The streams of an FMU that Rensei wrote. Air that pressure drives is left as signals."""
    streams = []
    for name in variables:
        inlet = name.removesuffix(".entering_temperature")
        for first, second in _OWN_ENDS.items():
            outlet = inlet.removesuffix(first) + second
            is_pair = inlet not in (name, outlet.removesuffix(second))
            has_flow = f"{outlet}.mass_flow" in variables and f"{inlet}.pressure" not in variables
            if is_pair and has_flow:
                streams.append(
                    Stream(
                        entering=name,
                        leaving=f"{outlet}.leaving_temperature",
                        mass_flow=f"{inlet}.mass_flow",
                        reverse_entering=f"{outlet}.entering_temperature",
                        reverse_leaving=f"{inlet}.leaving_temperature",
                        inlet=inlet,
                        outlet=outlet,
                    )
                )
    return streams
