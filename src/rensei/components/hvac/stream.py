"""Air or water that passes a component without storage."""

from functools import cached_property

from rensei.components.constants import SEA_LEVEL, air_density
from rensei.components.hvac.control import MISSED, count_unmet
from rensei.math import maximum
from rensei.network.model.fluids import AIR, HUMIDITY, Fluid
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value

TINY = 1e-9  # stands for 0 in a divisor


class Stream:
    """A stream from `inlet` to `outlet` through one passage, to which heat and vapour are added.

    `flow` (kg/s) and `rate` (W/K) count the forward flow only, and are held through each step.
    What is added must vanish with them.
    """

    def __init__(
        self,
        net: Network,
        name: str,
        inlet: Expression,
        outlet: Expression,
        *,
        fluid: Fluid = AIR,
        flow: Value | None = None,
    ) -> None:
        self._net = net
        self.entering, self.leaving = inlet, net.passage(name)
        self.signed_flow = net.stream(inlet, self.leaving, outlet, flow=flow, fluid=fluid)
        self.flow = net.held(maximum(self.signed_flow, 0.0))
        self.rate = fluid.specific_heat * self.flow

    @cached_property
    def entering_humidity(self) -> Expression:
        """The humidity ratio (kg/kg). Reading it makes all air in the model carry vapour."""
        return self._net.tracer(self.entering, HUMIDITY)

    @cached_property
    def leaving_humidity(self) -> Expression:
        return self._net.tracer(self.leaving, HUMIDITY)


def air_stream(net: Network, flow: Value | None = None) -> Stream:
    """Air from the port `inlet` to the port `outlet`, with the output `outlet_temperature`."""
    air = Stream(net, "air", net.fluid_port("inlet"), net.fluid_port("outlet"), flow=flow)
    net.output("outlet_temperature", air.leaving, unit="degC")
    return air


def standard_density(net: Network) -> Value:
    """The density (kg/m3) at which a flow of air is measured: at 20 °C and the site's pressure."""
    return air_density(net.site("pressure", SEA_LEVEL), 20.0)


def report_unmet(net: Network, air: Stream, shortfall: Value) -> None:
    """Count the time for which air leaves more than 0.2 K short of its set point."""
    count_unmet(net, (shortfall > MISSED) & (air.flow > TINY))
