"""A room's air, with grey radiation between the polygons around it."""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations
from typing import Any

from pydantic import PrivateAttr

from rensei.components.constants import black_body
from rensei.components.envelope.room import Room
from rensei.components.envelope.surfaces.face import Face, all_faces
from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.math import maximum, sqrt, total
from rensei.network.model.network import Network
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import absolute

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
    _radiosity: "_RadiosityNetwork" = PrivateAttr()  # on the copy that is built

    def build(self, net: Network) -> None:
        super().build(net)
        air = net["air"]
        assert isinstance(air, Port)
        assert isinstance(air.target, Expression)
        assert air.accept
        self._radiosity = radiosity = _RadiosityNetwork(net, self, air.accept)
        air.conditions = {**air.conditions, "radiant_node": radiosity.mean_node}
        air.accept, air.optional_if = partial(radiosity.gather, None), True
        for name, temperature in radiosity.temperatures.items():
            accept = partial(radiosity.gather, name)
            net.space_port(name, air.target, accept=accept, conditions=air.conditions)
            net.output(f"{name}_surface_temperature", temperature, unit="degC", description="Mean")
        for name, point in self.points.items():
            try:
                mean = radiosity.mean_radiant(self.enclosure.views_from(point).tolist())
            except ModelError as error:
                raise ModelError(f"for {name!r}, {error}") from None
            net.output(f"{name}_radiant_temperature", mean, unit="degC", description="At the point")
            operative = (air + mean) / 2
            net.output(f"{name}_operative_temperature", operative, unit="degC", description="There")

    def _radiation_paths(
        self, net: Network, faces: list[Face], gains: Value
    ) -> list[list[tuple[Expression, Value]]]:
        for node, share in self._radiosity.shares:
            net.source(node, share * gains, label="gains")
        return [[self._radiosity.path(face)] for face in faces]


class _RadiosityNetwork:
    """A radiosity node for each polygon, linked to the others by the view factors."""

    def __init__(self, net: Network, room: RadiantRoom, link_faces: Callable[[list[Any]], object]):
        self._net, self._room, self._link_faces = net, room, link_faces
        names = [facet.name for facet in room.enclosure.facets]
        self._areas: dict[str, float] = dict(zip(names, room.enclosure.areas.tolist(), strict=True))
        self._nodes = {
            name: net.node(f"{name}_radiosity", start=room.start_temperature) for name in names
        }
        self._area = sum(self._areas.values())
        self.shares = [(self._nodes[name], self._areas[name] / self._area) for name in names]
        self.temperatures = {name: ForwardReference(node) for name, node in self._nodes.items()}
        self.mean_node = cache(self._mean_node)
        self._offers: dict[str | None, list[list[Face]]] = {}
        self._face_nodes: dict[Face, Expression] = {}

        views = room.enclosure.view_factors.tolist()
        for (row, first), (column, second) in combinations(enumerate(self._nodes.values()), 2):
            if seen := self._areas[names[row]] * views[row][column]:
                black = black_body(first, second) if room.coefficients == "variable" else _RADIATION
                net.link(first, second, conductance=seen * black, gentle="film")

    def gather(self, name: str | None, offers: list[list[Face]]) -> None:
        """Record the faces connected to a polygon's port, or to `air` if `name` is None.

        Once every port has reported, all the faces are linked to the room.
        """
        self._offers[name] = offers
        faces = {face: face.node for face in all_faces(offers) if face.node is not None}
        if name is not None and faces:
            area, own = total(face.area for face in faces), self._areas[name]
            message = f"the polygon {name!r} has {own:.4g} m2, but its port gets faces of {{}} m2."
            self._net.require(
                absolute(area / own - 1) <= _AREA_TOLERANCE, f"{message} Make them match.", area
            )
            self._face_nodes |= dict.fromkeys(faces, self._nodes[name])
            self.temperatures[name].target = total(
                face.area / area * node for face, node in faces.items()
            )
        if len(self._offers) > len(self._nodes):
            self._link_faces([offer for offers in self._offers.values() for offer in offers])

    def path(self, face: Face) -> tuple[Expression, Value]:
        """The node that a face radiates to, and the factor on the black-body coefficient."""
        if face not in self._face_nodes:
            return self.mean_node(), face.emissivity
        reflectance = maximum(1 - face.emissivity, _MIN_REFLECTANCE)
        return self._face_nodes[face], face.emissivity / reflectance

    def mean_radiant(self, shares: list[float]) -> Value:
        """The mean radiant temperature where the polygons fill these shares of the view."""
        pairs = list(zip(shares, self._nodes.values(), strict=True))
        if self._room.coefficients == "constant":
            return total(share * node for share, node in pairs)
        power = total(share * (node + ZERO_CELSIUS) ** 4 for share, node in pairs)
        return sqrt(sqrt(power)) - ZERO_CELSIUS

    def _mean_node(self) -> Expression:
        """A radiant node for faces that belong to no polygon. It passes their heat on by area."""
        net = self._net
        mean_node = net.node("radiant_node", start=self._room.start_temperature)
        mean = total(share * node for node, share in self.shares)
        passed = 10 * _RADIATION * self._area * (mean_node - mean)
        net.source(mean_node, -passed, label="radiation")
        for node, share in self.shares:
            net.source(node, share * passed, label="radiation")
        return mean_node
