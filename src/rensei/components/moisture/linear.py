"""Heat and moisture as one linear state equation, after Okuyama."""

from functools import reduce
from itertools import pairwise
from typing import NamedTuple, cast

from rensei.components.constants import SEA_LEVEL
from rensei.components.moisture.linear_layers import (
    PRESSURE_PER_RATIO,
    LinearLayer,
    LinearLayers,
    ratio_at,
)
from rensei.components.moisture.porous_wall import PorousWall
from rensei.components.psychrometrics import (
    LATENT_HEAT,
)
from rensei.math import maximum, total
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.site import Site
from rensei.network.symbolic.expression import Expression, Value

_THINNEST_AIR = 0.9  # of the pressure at sea level, which is reached at about 900 m


class _Cell(NamedTuple):
    temperature: Expression
    ratio: Expression
    heat_resistance: Value  # m2.K/W, the resistance of each half
    vapour_resistance: Value  # m2.s/kg, likewise
    gained: Value  # kg of water since the start values


class LinearMoistWall(PorousWall):
    """A wall whose nodes are the temperature T and the pores' humidity ratio X, in equal cells.

        (pore air + uptake) * dX/dt - release * dT/dt = vapour_conductivity * d2X/dx2
        (capacity + L * release) * dT/dt - L * uptake * dX/dt = conductivity * d2T/dx2

    These are Okuyama's eqs. 1 to 5, with the latent heat L. All is constant, so the step is exact.
    It serves for small swings, as when a lining buffers a room; it knows no saturation.
    """

    layers: LinearLayers = cast(LinearLayers, [{"material": "aerated-concrete", "thickness": 0.03}])

    def build(self, net: Network) -> None:
        slices = [layer for layer in self.layers for _ in range(layer.cells)]
        cells = [self._cell(net, number, layer) for number, layer in enumerate(slices, 1)]
        for near, far in pairwise(cells):
            heat = near.heat_resistance + far.heat_resistance
            vapour = near.vapour_resistance + far.vapour_resistance
            net.link(near.temperature, far.temperature, conductance=self.area / heat)
            net.link(near.ratio, far.ratio, conductance=self.area / vapour)
        ends = {"inside": cells[0], "outside": cells[-1]}
        faces = [net.node(f"{side}_face", start=self.start_temperature) for side in ends]
        self._add_faces(net, faces[0], faces[1])
        for face, (side, cell) in zip(faces, ends.items(), strict=True):
            net.link(face, cell.temperature, conductance=self.area / cell.heat_resistance)
            air, film = self._air_side(net, side, cell.vapour_resistance * PRESSURE_PER_RATIO)
            rate = net.link(cell.ratio, air, conductance=film * PRESSURE_PER_RATIO)
            self._report_vapour(net, side, rate)
        gained = total(cell.gained for cell in cells)
        net.output("water_gained", gained, unit="kg", description="Beyond that of the start values")
        self._check_range(net, cells)

    def _check_range(self, net: Network, cells: list[_Cell]) -> None:
        """Give notices where the linear equations are far from a real wall."""
        shares: list[Value] = [cell.ratio / ratio_at(cell.temperature, 1.0) for cell in cells]
        net.notice(
            "its pores pass saturation, which a linear wall does not know. Use a MoistWall.",
            when=reduce(maximum, shares) > 1 + 1e-3,
        )

        def check_pressure(site: Site | None) -> None:
            if site and site.pressure < _THINNEST_AIR * SEA_LEVEL:
                net.notice(
                    "its coefficients and start are those of sea level, but the site's air has "
                    "{} Pa. Use a MoistWall, which follows the pressure.",
                    value=site.pressure,
                )

        net.at_site(check_pressure)

    def _cell(self, net: Network, number: int, layer: LinearLayer) -> _Cell:
        width = layer.thickness / layer.cells
        volume, start = self.area * width, ratio_at(self.start_temperature, self.start_humidity)
        storage = volume * (layer.porosity * AIR.density + layer.uptake)
        capacity = volume * (layer.density * layer.specific_heat + LATENT_HEAT * layer.release)
        heat = net.node(f"cell_{number}", capacity=capacity, start=self.start_temperature)
        ratio = net.node(f"pores_{number}", capacity=storage, start=start, unit="kg/kg")
        net.capacity(ratio, heat, -volume * layer.release, latent=True)
        net.capacity(heat, ratio, -volume * LATENT_HEAT * layer.uptake, latent=True)
        net.output(f"cell_{number}_temperature", heat, unit="degC")
        net.output(f"cell_{number}_humidity_ratio", ratio, unit="kg/kg")
        warming = heat - self.start_temperature
        gained = storage * (ratio - start) - volume * layer.release * warming
        halves = width / 2 / layer.conductivity, width / 2 / layer.vapour_conductivity
        return _Cell(heat, ratio, *halves, gained)
