"""A flat solar collector."""

from rensei.components.envelope.surfaces.orientation import towards_equator
from rensei.components.plant.water import check_flow
from rensei.math import clip, maximum, minimum, total, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import Surface

_DIFFUSE_INCIDENCE = 0.5  # the cosine at which diffuse light acts, 60 degrees
_MAX_FLOW = 0.25  # kg/(s.m2); collectors are tested at 0.02


class SolarCollector(Component):
    """A flat collector by its test figures (ISO 9806), in segments along the flow.

        gain = area * (efficiency * K * sun - loss * dT - loss_growth * dT^2)
        K = 1 - incidence_loss * (1 / cos(incidence) - 1)

    dT is the mean of the entering and the leaving water, less the outdoor air. As the flow stops,
    it becomes each segment's own excess. A `protected` collector has antifreeze under pressure, or
    drains when it stops, so there is no notice when it passes 0 or 100 °C.
    """

    area: float = parameter(6.0, unit="m2", above=0)
    tilt: float = parameter(
        45.0, unit="deg", at_least=0, at_most=180, applies="only under the sky of an Outdoors"
    )
    azimuth: float = parameter(
        180.0,
        unit="deg",
        description="Clockwise from north; else towards the equator",
        applies="only under the sky of an Outdoors",
    )
    efficiency: float = parameter(0.78, unit="1", at_least=0, at_most=1, description="With no loss")
    loss: float = parameter(3.6, unit="W/(m2.K)", at_least=0, plausible=(None, 50))
    loss_growth: float = parameter(0.014, unit="W/(m2.K2)", at_least=0, plausible=(None, 0.5))
    incidence_loss: float = parameter(0.1, unit="1", at_least=0, at_most=1)
    capacity: float = parameter(
        7000.0, unit="J/(m2.K)", above=0, description="With its water", plausible=(200, None)
    )
    segments: int = parameter(3, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")
    protected: bool = False
    outside_sun: float = signal(
        0.0, unit="W/m2", description="Square on, beyond the sky's", plausible=(-50, 2000)
    )

    def build(self, net: Network) -> None:
        azimuth = towards_equator(net, self.azimuth)
        plate = Surface(None, area=self.area, tilt=self.tilt, azimuth=azimuth)
        face = net.surface("outdoors", plate)
        outdoors = face.port
        beam, diffuse = (
            clip(1 - self.incidence_loss * (1 / maximum(cosine, 1e-3) - 1), 0.0, 1.0)
            for cosine in (face.incidence, _DIFFUSE_INCIDENCE)
        )
        sun = self.efficiency * (beam * face.beam + diffuse * face.diffuse + self.outside_sun)
        area = self.area / self.segments
        water = [
            net.node(
                f"segment_{index + 1}", capacity=self.capacity * area, start=self.start_temperature
            )
            for index in range(self.segments)
        ]
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        flow = net.stream(inlet, *water, outlet, fluid=WATER)
        mean = (where(flow < 0, outlet, inlet) + where(flow < 0, water[0], water[-1])) / 2
        weight = self._weight_of_mean(flow, mean - outdoors)
        gain: Value = 0.0
        for node in water:
            excess = node + weight * (mean - node) - outdoors
            loss = area * (self.loss + self.loss_growth * absolute(excess))
            gain += net.source(node, area * sun, label="sun")
            gain -= net.link(node, outdoors, conductance=(1 - weight) * loss, gentle=True)
            for moves, ends in (flow > 0, (inlet, water[-1])), (flow < 0, (outlet, water[0])):
                conductance = net.held(moves * weight * loss, gentle=True)
                gain -= net.diffuse(node, outdoors, conductance * (total(ends) / 2 - outdoors))
        net.output("temperature", water[-1], unit="degC", description="At the outlet")
        net.output("gain", gain, unit="W", description="Sun absorbed, less losses")

        check_flow(net, flow, _MAX_FLOW * self.area, "area")
        net.notice(
            "{} kg/s runs backwards, so its `temperature` is that of the end where water enters. "
            "Turn the pump or the connections round.",
            when=flow < -1e-9,
            value=-flow,
        )
        remedy = "Set protected = true if antifreeze or draining keeps it safe."
        net._holds_water(water, when=float(not self.protected), remedy=remedy)

    def _weight_of_mean(self, flow: Value, excess: Value) -> Value:
        """How far the loss follows the mean water temperature, and not each segment's own.

        It is 1 up to one transfer unit, and fades as the flow stops. Otherwise a trickle would
        leave far hotter than the collector gets at rest.
        """
        loss = self.area * (self.loss + 2 * self.loss_growth * absolute(excess))
        ratio = minimum(WATER.specific_heat * absolute(flow) / maximum(loss, 1e-9), 1.0)
        return ratio * ratio
