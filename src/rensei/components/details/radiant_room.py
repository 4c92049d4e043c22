"""A room's air, with grey radiation between the polygons around it."""

from collections import defaultdict
from itertools import combinations
from typing import Any

from rensei.components.constants import black_body
from rensei.components.envelope.room import Room
from rensei.components.envelope.surfaces.radiation import Radiation
from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.math import maximum, sqrt, total
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import Face, Surface

_RADIATION = black_body(20.0, 20.0)  # W/(m2.K), with constant coefficients
_MIN_REFLECTANCE = 1e-5
_AREA_TOLERANCE = 0.05  # by which the area of a polygon's faces may differ from its own


class RadiantRoom(Room):
    """A `Room` with a port for each polygon, and a node for its radiosity J = sigma * T^4.

        face to its polygon:    area * emissivity / (1 - emissivity) * (sigma * face^4 - J)
        polygon to polygon:     area * view factor * (J - J of the other)

    So every reflection counts. What is connected to `air` has no place: it sees all polygons by
    their areas.
    """

    enclosure: Any  # a rensei.fields.radiation.enclosure.Enclosure
    points: dict[str, tuple[float, float, float]] = {}

    def _radiation(self, net: Network, air: Expression) -> Radiation:
        return _Radiosity(net, air, self)


class _Radiosity(Radiation):
    """A radiosity node for each polygon, linked to the others by the view factors."""

    def __init__(self, net: Network, air: Expression, room: RadiantRoom) -> None:
        self._net, self._air, self._room = net, air, room
        self.sides = names = [facet.name for facet in room.enclosure.facets]
        self._areas: dict[str, float] = dict(zip(names, room.enclosure.areas.tolist(), strict=True))
        self._nodes = {
            name: net.node(f"{name}_radiosity", start=room.start_temperature) for name in names
        }
        self._area = sum(self._areas.values())
        self._shares = [(self._nodes[name], self._areas[name] / self._area) for name in names]
        self._temperatures = {name: ForwardReference(node) for name, node in self._nodes.items()}
        self._mean_node: Expression | None = None

        views = room.enclosure.view_factors.tolist()
        for (row, first), (column, second) in combinations(enumerate(self._nodes.values()), 2):
            if seen := self._areas[names[row]] * views[row][column]:
                black = black_body(first, second) if room.coefficients == "variable" else _RADIATION
                net.link(first, second, conductance=seen * black, gentle="film")

    def point(self) -> Expression:
        """A radiant node for faces that belong to no polygon. It passes their heat on by area."""
        if self._mean_node is None:
            net = self._net
            self._mean_node = net.node("radiant_node", start=self._room.start_temperature)
            mean = total(share * node for node, share in self._shares)
            passed = 10 * _RADIATION * self._area * (self._mean_node - mean)
            for node, share in (self._mean_node, -1.0), *self._shares:
                net.count_as("storage", net.source(node, share * passed, label="radiation"))
        return self._mean_node

    def paths(self, faces: list[Face], gains: Value) -> list[tuple[Expression, Value]]:
        for node, share in self._shares:
            self._net.source(node, share * gains, label="gains")
        polygons: dict[str, list[Surface]] = defaultdict(list)
        paths = []
        for face in faces:
            assert face.place is not None
            name, emissivity = face.place.name.rpartition(".")[2], face.surface.emissivity
            if name in self._nodes:
                polygons[name].append(face.surface)
                reflectance = maximum(1 - emissivity, _MIN_REFLECTANCE)
                paths.append((self._nodes[name], emissivity / reflectance))
            else:
                paths.append((self.point(), emissivity))
        for name, surfaces in polygons.items():
            self._fill(name, surfaces)
        return paths

    def report(self) -> None:
        net = self._net
        for name, temperature in self._temperatures.items():
            net.output(f"{name}_surface_temperature", temperature, unit="degC", description="Mean")
        for name, point in self._room.points.items():
            try:
                mean = self._mean_radiant(self._room.enclosure.views_from(point).tolist())
            except ModelError as error:
                raise ModelError(f"for {name!r}, {error}") from None
            net.output(f"{name}_radiant_temperature", mean, unit="degC", description="At the point")
            operative = (self._air + mean) / 2
            net.output(f"{name}_operative_temperature", operative, unit="degC", description="There")

    def _fill(self, name: str, surfaces: list[Surface]) -> None:
        """Check that the surfaces fill a polygon, and take its temperature from them."""
        area, own = total(surface.area for surface in surfaces), self._areas[name]
        message = f"the polygon {name!r} has {own:.4g} m2, but its port gets faces of {{}} m2."
        self._net.require(
            absolute(area / own - 1) <= _AREA_TOLERANCE, f"{message} Make them match.", area
        )
        self._temperatures[name].target = total(
            item.area / area * item.node for item in surfaces if item.node is not None
        )

    def _mean_radiant(self, shares: list[float]) -> Value:
        """The mean radiant temperature where the polygons fill these shares of the view."""
        pairs = list(zip(shares, self._nodes.values(), strict=True))
        if self._room.coefficients == "constant":
            return total(share * node for share, node in pairs)
        power = total(share * (node + ZERO_CELSIUS) ** 4 for share, node in pairs)
        return sqrt(sqrt(power)) - ZERO_CELSIUS
