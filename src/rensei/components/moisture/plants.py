"""Plants that transpire."""

from rensei.components.constants import SEA_LEVEL, SUN, air_density
from rensei.components.psychrometrics import LATENT_HEAT, saturated
from rensei.math import clip, exp, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal

_EXTINCTION = 0.7  # of short waves, for each unit of the leaf area index
_ABSORBED = 0.86  # the share of the intercepted sun that a canopy keeps
_DARK, _HALF_OPEN = 4.30, 0.54  # W/m2 of leaf, in the response of tomatoes' stomata to light


class Plants(Component):
    """A watered canopy in a greenhouse or a room, by Stanghellini's (1987) form of Penman-Monteith.

        latent heat = area * (e * R + 2 LAI * density * L * deficit / r_b) / (1 + e + r_s / r_b)
        r_s = stomatal_resistance * (I + 4.30) / (I + 0.54)

    R is the sun that the canopy absorbs, of that which the room admits for each m2 of floor, and I
    is R / (2 LAI). The deficit is of the air's humidity ratio, and e is the slope of saturation
    times L / c. The first term's heat is taken from the room's faces, which had that sun, and the
    second's from its air. The stomata follow only light, and the plants store no heat.
    """

    area: float = parameter(10.0, unit="m2", at_least=0, description="Of the planted ground")
    leaf_area_index: float = parameter(2.0, unit="1", above=0, plausible=(None, 12))
    stomatal_resistance: float = parameter(82.0, unit="s/m", at_least=0, description="In full sun")
    boundary_resistance: float = parameter(200.0, unit="s/m", above=0, description="Of a leaf")
    watered: float = signal(1.0, unit="1", description="A factor; 0 for a dry or dormant crop")
    lamps: float = signal(
        0.0, unit="W/m2", description="Light on the canopy, beyond the sun", plausible=SUN
    )

    def build(self, net: Network) -> None:
        net.count_as("gains")
        air, pressure = net.heat_port("room"), net.site("pressure", SEA_LEVEL)
        vapour, leaves = net.tracer(air, HUMIDITY), 2 * self.leaf_area_index
        light = maximum(air.read("floor_sun", 0.0) + self.lamps, 0.0)
        sun = _ABSORBED * (1 - exp(-_EXTINCTION * self.leaf_area_index)) * light
        stomata = self.stomatal_resistance * (sun / leaves + _DARK) / (sun / leaves + _HALF_OPEN)
        rise = saturated(air + 0.5, pressure) - saturated(air - 0.5, pressure)
        slope = net.held(rise * LATENT_HEAT / AIR.specific_heat)
        area = self.area * clip(self.watered, 0.0, 1.0)
        weight = area / (1 + slope + stomata / self.boundary_resistance)
        by_sun = net.held(weight * slope * sun) / LATENT_HEAT
        density = air_density(pressure, air)
        conductance = net.held(weight * leaves * density / self.boundary_resistance)
        by_air = conductance * maximum(saturated(air, pressure) - vapour, 0.0)
        water = net.source(vapour, by_sun) + (evaporated := net.diffuse(None, vapour, by_air))
        heat = -net.source(air.radiant, -LATENT_HEAT * by_sun, label="transpiration")
        heat -= net.diffuse(None, air, -LATENT_HEAT * evaporated, label="transpiration")
        net.output("transpiration", water, unit="kg/s")
        net.output("latent_heat", heat, unit="W", description="Taken from the room")
