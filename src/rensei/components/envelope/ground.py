"""The ground."""

from math import pi

from rensei.components.envelope.soil.climate import Soil, Wave, link_to_soil
from rensei.components.envelope.soil.iso13370 import (
    OUTSIDE_FILM,
    WIDEST,
    Slab,
    is_floor,
    resistance_to_room,
)
from rensei.constants import YEAR
from rensei.math import exp, maximum, minimum, sqrt, total, where
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Expression
from rensei.surfaces import Face, Surroundings

_DEPTH = 2.0  # m
_WALL_THICKNESS = 0.3  # m
_LARGE_FLOOR = 300.0  # m2, beyond which the default depth overstates a bare slab's loss by half


class Ground(Soil):
    """Soil that stores none of the building's heat, and is undisturbed at a depth.

        T = mean - swing * exp(-z) * cos(2 pi (day - coldest_day) / 365 - z)

    with z the depth over the year's penetration depth (Kusuda and Achenbach 1965). Faces reach it
    through the soil above. Unless `depth` is given, the floors that state an `exposed_perimeter`
    form one slab instead, which loses heat by ISO 13370. Each of `mean_temperature`, `swing` and
    `coldest_day` that is left out is that of the weather's air temperature. With no weather file
    they keep their defaults, unless `without_weather` gives another mean and swing.
    """

    depth: float = parameter(_DEPTH, unit="m", above=0, plausible=(None, 50))
    conductivity: float = parameter(1.5, unit="W/(m.K)", above=0, plausible=(None, 20))
    heat_capacity: float = parameter(2.2e6, unit="J/(m3.K)", above=0, plausible=(1e4, None))

    def build(self, net: Network) -> None:
        mean, swing, coldest_day = self._wave(net)
        air = Wave.of(net, mean, swing, coldest_day)
        depths = self.depth / sqrt(self.conductivity / self.heat_capacity * YEAR / pi)
        soil = net.boundary("soil", mean + exp(-depths) * air.delayed(depths))

        def join(faces: list[Face]) -> None:
            floors = []
            for face in faces:
                if self._is_given("depth") or face.surface.exposed_perimeter is None:
                    face.link(net, (soil, self.conductivity / self.depth))
                    self._notice_size(net, face)
                else:
                    floors.append(face)
            if floors:
                self._link_slab(net, floors, soil, air)

        ground = Surroundings("ground", join)
        net.space_port("soil", soil, conditions={"solid": 1.0}, surroundings=ground)
        net.output("temperature", soil, unit="degC")
        for name in filter(self._is_given, ("coldest_day", "heat_capacity")):
            net.notice(f"{name} has no effect, since the swing is 0.", when=swing == 0)

    def _link_slab(self, net: Network, floors: list[Face], soil: Expression, air: Wave) -> None:
        area = total(face.surface.area for face in floors)
        edges = (face.surface.exposed_perimeter for face in floors)
        edge = maximum(total(item for item in edges if item is not None), area / WIDEST)
        slab = Slab(area, edge, _WALL_THICKNESS, self.conductivity, self.heat_capacity)
        by_size = self.depth == _DEPTH  # an FMU's host can still give a depth
        for face in floors:
            above = resistance_to_room(face.surface)
            steady, yearly = slab.floor(above + 1 / OUTSIDE_FILM)
            coefficient = where(
                by_size, 1 / (area / steady - above), self.conductivity / self.depth
            )
            beyond = air.mean + yearly / steady * air.delayed(slab.lag(above + 1 / OUTSIDE_FILM))
            link_to_soil(net, face, soil, coefficient, by_size * coefficient * (beyond - soil))

    def _notice_size(self, net: Network, face: Face) -> None:
        if not self._is_given("depth"):
            net.notice(
                f"{face.port.name} has {{}} m2, but loses heat as a small floor does. Give its "
                "exposed_perimeter, or give the ground a depth.",
                when=minimum(is_floor(face.surface), face.surface.area > _LARGE_FLOOR),
                value=face.surface.area,
            )
