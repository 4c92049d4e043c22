"""The air of a room, and the exchange among the faces around it."""

from functools import partial, reduce
from typing import Any

from rensei.components.constants import (
    FILMS,
    GAINS,
    SEA_LEVEL,
    Coefficients,
    air_density,
    black_body,
)
from rensei.components.envelope.surfaces import convection
from rensei.components.envelope.surfaces.face import Face, all_faces
from rensei.components.envelope.surfaces.solar_distribution import distribute_sun
from rensei.components.envelope.surfaces.view_factors import view_factors
from rensei.constants import HOUR
from rensei.math import maximum, minimum, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Value

_NOMINAL = 20.0  # °C, at which the air's density and constant radiation are taken
_MAX_AIR_CHANGES = 150.0  # 1/h, about a gale through open windows


class RoomAir(Component):
    """The parameters and inputs that every kind of room has."""

    air_changes: float = parameter(
        0.5, unit="1/h", at_least=0, description="By infiltration", plausible=(0.002, 100)
    )
    furniture: float = parameter(
        0.0,
        unit="J/K",
        at_least=0,
        description="Light contents that keep the air's temperature",
        plausible=(5000, None),
    )
    radiant_share: float = parameter(
        0.5,
        unit="1",
        at_least=0,
        at_most=1,
        description="Of the gains",
        applies="only in a room with walls or windows",
    )
    coefficients: Coefficients = "variable"
    convection: float = parameter(
        2.5,
        unit="W/(m2.K)",
        above=0,
        description="When constant",
        plausible=FILMS,
        applies="only with constant coefficients, to faces with no given film",
    )
    start_temperature: float = parameter(20.0, unit="degC")
    gains: float = signal(
        0.0, unit="W", description="From people, lights and equipment", plausible=GAINS
    )
    ventilation: float = signal(
        0.0, unit="m3/s", description="Outdoor air beyond infiltration", plausible=(0, None)
    )

    def air_values(self) -> dict[str, Any]:
        """These parameters and inputs by name, to pass to an inner `Room`."""
        return {name: getattr(self, name) for name in RoomAir.model_fields}


class Room(RoomAir):
    """Well-mixed air, with convection and long-wave exchange at the faces around it.

        capacity * dT/dt = sum(area * h * (face - T)) + air flows + gains

    Walls, windows, heaters and ducts all connect to `air`. The faces radiate to one mean radiant
    node (Carroll 1980), and share the sun that the windows admit. Infiltration and ventilation
    come from `outdoors`, at its density. `supply` and `extract` pass one stream through the room.
    """

    volume: float = parameter(100.0, unit="m3", above=0, plausible=(None, 1000000.0))

    def build(self, net: Network) -> None:
        outdoors = net.fluid_port("outdoors", optional=self.air_changes <= 0)
        pressure = SEA_LEVEL if self.coefficients == "constant" else net.site("pressure", SEA_LEVEL)
        density = air_density(pressure, _NOMINAL)
        capacity = AIR.specific_heat * self.volume * density + self.furniture
        air = net.node("air_temperature", capacity=capacity, start=self.start_temperature)

        exchange = self.air_changes / HOUR * self.volume + maximum(self.ventilation, 0.0)
        net.stream(
            outdoors, air, outdoors, flow=exchange * outdoors.read("density", density), fluid=AIR
        )
        self._check_outdoor_air(net, outdoors)
        supply, extract = (net.fluid_port(name, optional=True) for name in ("supply", "extract"))
        net.stream(supply, air, extract, fluid=AIR)

        # These are known only once the faces are connected. Without faces the defaults hold.
        radiant, coldest, star = (ForwardReference(air) for _ in range(3))
        sun = ForwardReference(0.0)
        link_faces = partial(self._link_faces, net, air, density, radiant, coldest, sun, star)
        conditions = {"pressure": pressure, "mass": density * self.volume}
        conditions |= {
            "radiant_temperature": radiant,
            "coldest_face": coldest,
            "radiant_node": star,
        }
        net.space_port("air", air, accept=link_faces, conditions=conditions)
        net.output("temperature", air, unit="degC", description="Of the air")
        net.output("radiant_temperature", radiant, unit="degC", description="Mean, of the faces")
        net.output("operative_temperature", (air + radiant) / 2, unit="degC", description="As felt")
        net.output("sun", sun, unit="W", description="Admitted by the windows")
        net.room(volume=self.volume)

    def _check_outdoor_air(self, net: Network, outdoors: Port) -> None:
        net.require(
            ~(outdoors._left_open & (self.ventilation > 0)),
            f"ventilation is {{}} m3/s, but the port {outdoors.name} is open. Connect it to the "
            "outdoors' `air`, or expose it.",
            self.ventilation,
        )
        for name in "ventilation", *filter(self._is_given, ["air_changes"]):
            net.notice(
                f"{name} has no effect, since the port `outdoors` is closed. Connect that port.",
                when=outdoors._closed & (getattr(self, name) > 0),
            )
        changes = self.ventilation * HOUR / self.volume
        net.notice(
            "ventilation comes to {} air changes an hour, which is implausibly high. If it is in "
            "m3/h, litres per second or air changes, give it in m3/s.",
            when=changes > _MAX_AIR_CHANGES,
            value=changes,
        )

    def _link_faces(
        self,
        net: Network,
        air: Expression,
        density: Value,
        radiant: ForwardReference,
        coldest: ForwardReference,
        sun: ForwardReference,
        star: ForwardReference,
        offers: list[list[Face]],
    ) -> None:
        """Link the connected faces to the air and to each other, and add the sun and the gains."""
        if any(not face.glazed for face in all_faces(offers)):
            sun.target = distribute_sun(all_faces(offers), self.volume)
        elif offers:  # with no wall or floor to strike, the sun warms the air and the furniture
            admitted = total(face.admitted for face in all_faces(offers))
            sun.target = net.source(air, admitted, label="sun")
        faces = {face: face.node for face in all_faces(offers) if face.node is not None}
        if not faces:
            net.source(air, self.gains, label="gains")
            return
        net.source(air, (1 - self.radiant_share) * self.gains, label="gains")
        radiation = self._radiation_paths(net, list(faces), self.radiant_share * self.gains)
        points = {point for paths in radiation for point, _ in paths}
        if len(points) == 1:  # the radiant node, which occupants also radiate to
            (star.target,) = points
        variable = self.coefficients == "variable"
        black = black_body if variable else lambda *_: black_body(_NOMINAL, _NOMINAL)
        for (face, node), paths in zip(faces.items(), radiation, strict=True):
            if face.keeps_film:
                # Its film covers its radiation too, so other faces see it at the air's temperature.
                face.exchange(net, (air, face.film))
                for point, share in paths:
                    conductance = face.area * share * black(air, point)
                    net.link(air, point, conductance=conductance, gentle="film")
                continue
            film = convection.indoors(face, node - air, density) if variable else self.convection
            face.exchange(
                net, (air, film), *((point, share * black(node, point)) for point, share in paths)
            )
        area = total(face.area for face in faces)
        spots = (node if face.coldest is None else face.coldest for face, node in faces.items())
        coldest.target = reduce(minimum, spots)
        radiant.target = total(face.area / area * node for face, node in faces.items())

    def _radiation_paths(
        self, net: Network, faces: list[Face], gains: Value
    ) -> list[list[tuple[Expression, Value]]]:
        """For each face, the nodes it radiates to, with factors on the black-body coefficient."""
        star = net.node("radiant_node", start=self.start_temperature)
        net.source(star, gains, label="gains")
        views = view_factors([face.area for face in faces])
        return [
            [(star, 1 / (1 / view + 1 / face.emissivity - 1))]
            for face, view in zip(faces, views, strict=True)
        ]
