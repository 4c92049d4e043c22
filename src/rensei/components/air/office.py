"""A naturally ventilated office around a courtyard."""

from itertools import product
from typing import Any, ClassVar

from rensei.components.air.horizontal_opening import HorizontalOpening
from rensei.components.air.orifice import Crack, Orifice
from rensei.components.air.tall_opening import Door, OperableWindow
from rensei.components.air.tall_space import TallSpace
from rensei.components.air.zone import Zone
from rensei.components.constants import FACE_AREAS
from rensei.components.plant.heater import Heater
from rensei.math import clip, total
from rensei.network.diagnostics.plausibility import TEMPERATURES
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_SIDES = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
_STOREY = 3.5  # m
_ROOF = [-0.5]  # the pressure coefficient over a flat roof


class Office(Component):
    """Storeys of eight rooms and a corridor, with a stair, around a courtyard open to the sky.

    Each room has a window and a crack to the street, a vent to the courtyard and a door to the
    corridor. Once a step its window opens as the room gets warm, and its heater as it gets cold.
    It has the size of the building in Okuyama's second paper, which gives too little to reproduce
    that building: every figure here is chosen.
    """

    shows_parts: ClassVar[bool] = True

    storeys: int = parameter(8, unit="1", at_least=1, at_most=100)
    room_area: float = parameter(80.0, unit="m2", above=0, plausible=FACE_AREAS)
    heating_power: float = parameter(
        5000.0, unit="W", at_least=0, description="In each room", plausible=(50, None)
    )
    set_point: float = signal(
        20.0, unit="degC", description="Of the heaters, in a band of 2 K", plausible=TEMPERATURES
    )
    airing_point: float = signal(
        24.0, unit="degC", description="Windows open in 4 K above it", plausible=TEMPERATURES
    )
    gains: float = signal(10.0, unit="W/m2", description="In the rooms", plausible=(None, 300))

    def build(self, net: Network) -> None:
        height = self.storeys * _STOREY
        outside: list[str] = []
        for name, area in ("stair", 20.0), ("courtyard", 150.0):
            net.add(name, TallSpace(area=area, height=height, cells=self.storeys), shown=False)
        top: dict[str, Any] = {"elevation": height, "pressure_coefficients": _ROOF}
        opening: Component
        for name, opening, place in (
            ("sky", HorizontalOpening(area=150, discharge=1, **top), "courtyard"),
            ("stair_vent", HorizontalOpening(area=0.2, **top), "stair"),
        ):
            net.add(name, opening)
            net.connect(f"{name}.first", f"{place}.air_{self.storeys}")
            outside.append(f"{name}.second")
        for name, opening, place in (
            ("passage", Orifice(area=4, azimuth=180), "courtyard.air_1"),
            ("entrance", Orifice(area=0.1, azimuth=0), "stair.air_1"),
        ):
            net.add(name, opening)
            net.connect(f"{name}.second", place)
            outside.append(f"{name}.first")

        rooms = [self._storey(net, storey, outside) for storey in range(1, self.storeys + 1)]
        temperatures = [temperature for storey in rooms for temperature, _ in storey]
        net.expose("outdoors", *outside)
        net.output("temperature", total(temperatures) / len(temperatures), unit="degC")
        net.output("heating", total(heat for storey in rooms for _, heat in storey), unit="W")
        for storey, values in enumerate(rooms, start=1):
            mean = total(temperature for temperature, _ in values) / len(values)
            net.output(f"storey_{storey}_temperature", mean, unit="degC")
        net.expose("courtyard_temperature", f"courtyard.temperature_{self.storeys}")

    def _storey(self, net: Network, storey: int, outside: list[str]) -> list[tuple[Value, Value]]:
        """Add one storey. Returns each room's temperature and heating power."""
        floor, corridor = (storey - 1) * _STOREY, f"corridor_{storey}"

        def join(name: str, opening: Component, first: str | None, second: str) -> None:
            net.add(name, opening, shown=False)
            net.connect(f"{name}.second", second)
            if first:
                net.connect(f"{name}.first", first)
            else:
                outside.append(f"{name}.first")

        net.add(corridor, Zone(area=120, envelope=10, aperture=0), shown=False)
        outside.append(f"{corridor}.outdoors")
        door = Door(elevation=floor + 1, opening=0.1)
        join(f"{corridor}_door", door, f"{corridor}.air", f"stair.air_{storey}")
        results: list[tuple[Value, Value]] = []
        for (side, azimuth), number in product(_SIDES.items(), (1, 2)):
            name = f"{side}_{storey}_{number}"
            gains = self.gains * self.room_area * (0.8 if number == 1 else 1.2)
            zone = Zone(area=self.room_area, envelope=60, aperture=3, azimuth=azimuth, gains=gains)
            temperature = net.add(name, zone, shown=False)["temperature"]
            outside.append(f"{name}.outdoors")
            airing = _sampled(net, f"{name}_airing", (temperature - self.airing_point) / 4)
            demand = _sampled(net, f"{name}_demand", (self.set_point + 1 - temperature) / 2)
            heater = Heater(power=self.heating_power, command=demand)
            results.append((temperature, net.add(f"{name}_heater", heater, shown=False)["heat"]))
            air, middle = f"{name}.air", floor + 1.5
            net.connect(f"{name}_heater.room", air)
            window = OperableWindow(elevation=middle, azimuth=azimuth, opening=airing)
            join(f"{name}_window", window, None, air)
            crack = Crack(coefficient=0.01, elevation=middle, azimuth=azimuth)
            join(f"{name}_crack", crack, None, air)
            vent = Orifice(area=0.4, elevation=floor + 2.8, opening=0.05 + 0.95 * airing)
            join(f"{name}_vent", vent, air, f"courtyard.air_{storey}")
            join(f"{name}_door", Orifice(area=0.02, elevation=floor), air, f"{corridor}.air")
        return results


def _sampled(net: Network, name: str, share: Value) -> Any:
    """A control signal, clipped to between 0 and 1 and held through each step."""
    return net.sample(name, lambda _: clip(share, 0.0, 1.0))
