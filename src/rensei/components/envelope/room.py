"""The air of a room, and the exchange among the faces around it."""

from functools import reduce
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
from rensei.components.envelope.surfaces.beam import BeamDistribution
from rensei.components.envelope.surfaces.convection import InsideConvection
from rensei.components.envelope.surfaces.radiation import MeanRadiantNode, Radiation
from rensei.components.envelope.surfaces.solar_distribution import distribute_sun
from rensei.constants import HOUR
from rensei.math import maximum, minimum, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Condition, Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.surfaces import Face, Glass, Surroundings

_NOMINAL = 20.0  # °C, at which the air's density and constant radiation are taken
_TALLEST = 10.0  # m, which gives a room with no floor among its faces a floor area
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
    inside_convection: InsideConvection = "tarp"  # with variable coefficients
    beam_distribution: BeamDistribution = "traced"
    occupied: bool = True  # whether it is living space; a garage or a sunspace is not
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

        outer = outdoors.read("density", density)
        leaking, airing = (
            net.stream(outdoors, air, outdoors, flow=volume * outer, fluid=AIR)
            for volume in (self.air_changes / HOUR * self.volume, maximum(self.ventilation, 0.0))
        )
        net.count_as("infiltration", leaking)
        net.count_as("ventilation", airing)
        self._check_outdoor_air(net, outdoors)
        supply, extract = (net.fluid_port(name, optional=True) for name in ("supply", "extract"))
        net.stream(supply, air, extract, fluid=AIR)

        # These are known only once the faces are connected. Without faces the defaults hold.
        radiant, coldest, sun = ForwardReference(air), ForwardReference(air), ForwardReference(0.0)
        radiation = self._radiation(net, air)

        floor_sun: list[ForwardReference] = []  # W/m2, for each part that asks

        def ask_for_floor_sun() -> Value:
            floor_sun.append(ForwardReference(0.0))
            return floor_sun[-1]

        def join(faces: list[Face]) -> None:
            lamps = [rate for port in ports for rate in port.light]
            sun.target = self._spread_light(net, air, faces, lamps)
            for reading in floor_sun:
                floors = (it.surface.area * maximum(it.surface.normal[2], 0.0) for it in faces)
                reading.target = sun / maximum(total(floors), self.volume / _TALLEST)
            nodes = {face: face.surface.node for face in faces if face.surface.node is not None}
            if not nodes:
                net.source(air, self.gains, label="gains")
                return
            self._link_faces(net, air, density, nodes, radiation)
            area = total(face.surface.area for face in nodes)
            radiant.target = total(face.surface.area / area * node for face, node in nodes.items())
            coldest.target = reduce(minimum, map(_coldest, nodes, nodes.values()))

        conditions: dict[str, Condition] = {
            "pressure": pressure,
            "volume": self.volume,
            "mass": density * self.volume,
            "radiant_temperature": radiant,
            "coldest_face": coldest,
            "floor_sun": ask_for_floor_sun,
            "radiant_node": radiation.point,
        }
        room, sides = Surroundings("room", join), radiation.sides
        ports = [
            net.space_port(
                name,
                air,
                conditions=conditions,
                surroundings=room,
                optional=bool(sides) and name == "air",
            )
            for name in ("air", *sides)
        ]
        net.notice(
            "inside_convection has no effect with constant coefficients.",
            when=self.inside_convection != "tarp" and self.coefficients == "constant",
        )
        net.output("temperature", air, unit="degC", description="Of the air")
        net.output("radiant_temperature", radiant, unit="degC", description="Mean, of the faces")
        net.output("operative_temperature", (air + radiant) / 2, unit="degC", description="As felt")
        net.output("sun", sun, unit="W", description="Admitted by the windows")
        radiation.report()
        net.room(volume=self.volume, occupied=self.occupied)

    def _radiation(self, net: Network, air: Expression) -> Radiation:
        """The model of the long waves among its faces."""
        return MeanRadiantNode(net, air, self.start_temperature)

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

    def _spread_light(
        self, net: Network, air: Expression, faces: list[Face], lamps: list[Value]
    ) -> Value:
        """Give the sun and the light of lamps (W) to the faces. Returns the sun that entered."""
        windows = [face for face in faces if face.behind]
        if not (windows or lamps):
            return 0.0
        if all(isinstance(face.surface, Glass) for face in faces):
            # With no wall or floor to strike, the light warms the air and the furniture.
            admitted = total(part for face in windows for part in face.receive())
            return net.source(air, admitted, label="sun")
        if lamps:  # Their light was added to the air, and the faces now take it up as sun.
            net.source(air, -total(lamps), label="sun")
        return distribute_sun(faces, self.volume, self.beam_distribution, total(lamps))

    def _link_faces(
        self,
        net: Network,
        air: Expression,
        density: Value,
        nodes: dict[Face, Expression],
        radiation: Radiation,
    ) -> None:
        """Link the faces to the air and to each other, and add the gains."""
        net.source(air, (1 - self.radiant_share) * self.gains, label="gains")
        paths = radiation.paths(list(nodes), self.radiant_share * self.gains)
        variable = self.coefficients == "variable"
        black = black_body if variable else lambda *_: black_body(_NOMINAL, _NOMINAL)
        for (face, node), (point, share) in zip(nodes.items(), paths, strict=True):
            surface = face.surface
            if surface.keeps_film:
                # Its film covers its radiation too, so other faces see it at the air's temperature.
                face.link(net, (air, surface.film))
                conductance = surface.area * share * black(air, point)
                net.link(air, point, conductance=conductance, gentle="film")
                continue
            film: Value = self.convection
            if surface.convection is not None:
                film = surface.convection
            elif variable:
                film = convection.indoors(self.inside_convection, surface, node - air, density)
            face.link(net, (air, film), (point, share * black(node, point)))


def _coldest(face: Face, node: Expression) -> Value:
    return node if face.surface.coldest is None else face.surface.coldest
