"""A tall space, cut into cells."""

from itertools import pairwise

from rensei.components.air.horizontal_opening import HorizontalOpening
from rensei.components.constants import ELEVATIONS, FACE_AREAS
from rensei.components.envelope.room import Room
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class TallSpace(Component):
    """An atrium, a shaft or a courtyard as stacked cells of air (Okuyama's second paper).

    The cells are rooms, `cell_1` at the bottom, each open to the next over the whole plan. Connect
    walls and openings to `air_1`, `air_2` and so on. Warm air stays above; an inversion mixes.
    """

    area: float = parameter(50.0, unit="m2", above=0, description="In plan", plausible=FACE_AREAS)
    height: float = parameter(12.0, unit="m", above=0, plausible=ELEVATIONS)
    elevation: float = parameter(
        0.0, unit="m", description="Of its floor, above the ground", plausible=ELEVATIONS
    )
    cells: int = parameter(4, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        rise, numbers = self.height / self.cells, range(1, self.cells + 1)
        cell = Room(
            volume=self.area * rise, air_changes=0, start_temperature=self.start_temperature
        )
        for number in numbers:
            net.add(f"cell_{number}", cell)
            net.expose(f"air_{number}", f"cell_{number}.air")
            net.expose(f"temperature_{number}", f"cell_{number}.temperature")
        for below, above in pairwise(numbers):
            opening = HorizontalOpening(
                area=self.area, discharge=1.0, elevation=self.elevation + below * rise
            )
            net.add(f"level_{below}", opening)
            net.connect(f"level_{below}.first", f"cell_{below}.air")
            net.connect(f"level_{below}.second", f"cell_{above}.air")
