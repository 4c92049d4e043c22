"""A person in a room."""

from collections.abc import Mapping
from typing import Literal

from rensei.components.body.anatomy import AREA, BASAL, BLOOD, SEGMENTS
from rensei.components.body.heat_loss import (
    LEAST_COVERED_LOSS,
    Clothing,
    convection,
    covered_loss,
    evaporation,
    respiration,
    segment_clothing,
)
from rensei.components.body.regulation import regulate
from rensei.components.body.set_points import neutral_temperatures
from rensei.components.body.tissues import MET, Tissues
from rensei.components.constants import SEA_LEVEL
from rensei.components.psychrometrics import LATENT_HEAT, vapour_pressure
from rensei.math import fixed, maximum, total, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value

Part = Literal["head", "trunk", "arms", "hands", "legs", "feet"]

_ASLEEP = 0.85  # of the heat at rest; tables give 0.7 met for sleep
_CORE_RANGE = 32.0, 42.0  # °C


class Occupant(Component):
    """A body of six segments, which regulates its heat and gives heat and vapour to its room.

        capacity * dT/dt = conduction + blood * (artery - T) + vessel walls + metabolism

    Each segment is rings of core, muscle, fat and skin, with an arterial and a venous pool, under
    its clothing (Yokoyama and others 1997, eqs. 1 to 4). Skin blood, sweat and shivering follow
    the law of JOS-3. The body starts at its set points. The room receives `count` times its output.
    """

    height: float = parameter(1.72, unit="m", at_least=1, at_most=2.3)
    mass: float = parameter(74.4, unit="kg", at_least=20, at_most=200)
    fat: float = parameter(0.15, unit="1", at_least=0.03, at_most=0.6, description="Of the mass")
    bare: list[Part] = ["head", "hands"]
    resolution: int = parameter(1, unit="1", at_least=1, at_most=20, description="Scales the rings")
    activity: float = signal(
        1.2, unit="1", description="In met; 1 is 58.15 W/m2, seated", plausible=(None, 20)
    )
    clothing: float = signal(
        0.7,
        unit="1",
        description="In clo, of the whole; 1 is 0.155 m2.K/W",
        plausible=(None, 6),
    )
    air_speed: float = signal(0.1, unit="m/s", description="Past the body", plausible=(None, 30))
    radiant_excess: float = signal(
        0.0, unit="K", description="Radiant temperature above the room's", plausible=(-100, 150)
    )
    count: float = signal(1.0, unit="1", description="Of such people in the room")

    def build(self, net: Network) -> None:
        net.count_as("gains")
        for name in "activity", "clothing", "air_speed", "count":
            value = getattr(self, name)
            net.require(value >= 0, f"{name} is {{}}, but must be at least 0.", value)
        body = Tissues(fixed(self.height), fixed(self.mass), fixed(self.fat), self.resolution)
        set_points = neutral_temperatures(body)
        nodes = {
            name: net.node(name, capacity=capacity, start=set_points[name])
            for name, capacity in body.capacities.items()
        }
        errors = {name: node - set_points[name] for name, node in nodes.items()}
        skins = {name: errors[f"{name}_skin"] for name in SEGMENTS}
        response = regulate(errors["head_tissue_1"], errors["trunk_tissue_1"], skins)
        work = body.area * maximum(MET * self.activity - BASAL, 0.0)
        effort = {
            name: net.held(segment.shares.work * work + body.size * response.shivering[name])
            for name, segment in SEGMENTS.items()
        }
        for first, second, conductance in body.links:
            net.link(nodes[first], nodes[second], conductance=conductance)
        for first, second, flow in body.circulation(effort, response.skin_blood):
            net.stream(nodes[first], nodes[second], flow=flow, fluid=BLOOD)
        produced = total(
            net.source(nodes[name], heat, label="metabolism") for name, heat in body.heat(effort)
        )

        net.output("core_temperature", nodes["trunk_tissue_1"], unit="degC", description="Trunk")
        net.output("head_temperature", nodes["head_tissue_1"], unit="degC", description="Its core")
        mean = total(item.area / AREA * nodes[f"{name}_skin"] for name, item in SEGMENTS.items())
        net.output("skin_temperature", mean, unit="degC", description="Mean")
        for name in SEGMENTS:
            net.output(f"{name}_skin_temperature", nodes[f"{name}_skin"], unit="degC")
        net.output("metabolism", produced, unit="W", description="Of one person, with shivering")
        self._exchange(net, body, nodes, response.sweat, net.held(produced))
        self._check_range(net, nodes["trunk_tissue_1"])

    def _check_range(self, net: Network, core: Expression) -> None:
        """Give notices for what the body cannot follow."""
        net.notice(
            f"activity is {{}} met, but the body makes {BASAL / MET:.2f} met at rest, and that is "
            "used. For an empty room, set count to 0.",
            when=(MET * self.activity < _ASLEEP * BASAL) & (self.count > 0),
            value=self.activity,
        )
        if len(set(self.bare)) < len(SEGMENTS):
            net.notice(
                "clothing is {} clo, which cannot be reached with so much `bare` skin.",
                when=covered_loss(self.clothing, self.bare) < LEAST_COVERED_LOSS,
                value=self.clothing,
            )
        elif self._is_given("clothing"):
            net.notice("clothing has no effect, since every part is bare.", when=self.clothing > 0)
        net.notice(
            "the core reaches {} °C, where regulation fails and this model does not hold. Check "
            "the room, the clothing and the activity.",
            when=(core < _CORE_RANGE[0]) | (core > _CORE_RANGE[1]),
            value=core,
        )

    def _exchange(
        self,
        net: Network,
        body: Tissues,
        nodes: Mapping[str, Expression],
        sweat: Mapping[str, Value],
        produced: Value,
    ) -> None:
        """Add the exchange of heat and vapour with the room, and its outputs."""
        air = net.heat_port("room")
        radiant = air.radiant
        ratio = net.tracer(air, HUMIDITY)
        vapour = vapour_pressure(ratio, net.site("pressure", SEA_LEVEL))
        dry, latent = respiration(produced, air, vapour)
        convected: list[Value] = [net.diffuse(nodes["heart"], air, dry)]
        evaporated: list[Value] = [-net.diffuse(None, nodes["heart"], -latent, label="evaporation")]
        radiated: list[Value] = []
        wet: list[Value] = []
        for name, clothing in segment_clothing(self.clothing, self.bare).items():
            cover = Clothing(body.size * SEGMENTS[name].area, clothing, convection(self.air_speed))
            skin, surface = nodes[f"{name}_skin"], net.node(f"{name}_surface", start=30.0)
            through = 1 / (body.skin_resistance(name) + clothing / cover.area)
            net.link(skin, surface, conductance=through)
            convected.append(net.link(surface, air, conductance=cover.film * cover.outer_area))
            radiation = cover.radiation(surface, radiant + self.radiant_excess)
            radiated.append(net.link(surface, radiant, conductance=radiation, gentle=True))
            net.source(surface, net.held(radiation) * self.radiant_excess, label="radiant excess")
            most = cover.max_evaporation(skin, vapour)
            lost = evaporation(net.held(body.size * sweat[name]), most)
            evaporated.append(-net.diffuse(None, skin, -lost, label="evaporation"))
            wet.append(SEGMENTS[name].area / AREA * where(most > lost, lost / most, 1.0))

        for point, rates in (air, convected), (radiant, radiated):
            net.diffuse(None, point, (self.count - 1) * total(rates), label="other occupants")
        sensible, latent = self.count * total(convected + radiated), self.count * total(evaporated)
        water = net.diffuse(None, ratio, latent / LATENT_HEAT)
        net.output("wettedness", total(wet), unit="1", description="Of the skin")
        net.output("heat", sensible, unit="W", description="Dry heat of all, to the room")
        net.output("latent_heat", latent, unit="W", description="In the vapour of all")
        given_off = net.output("vapour", water, unit="kg/s", description="Of all, to the room")
        net.tally("vapour_total", given_off, unit="kg")
