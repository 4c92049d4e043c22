"""What a boiler and a furnace have in common."""

from typing import Annotated

from pydantic import Field

from rensei.components.hvac.sources.part_load import PartLoad
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Value

BEST_EFFICIENCY = 1.2  # efficiency; condensing gives 1.11 of natural gas's net calorific value


class Burner(PartLoad):
    """The catalogue figures of a boiler or a furnace."""

    rating: float = parameter(
        20000.0, unit="W", above=0, description="Heat at full load", plausible=(500, None)
    )
    efficiency: float = parameter(
        0.9,
        unit="1",
        above=0,
        at_most=BEST_EFFICIENCY,
        description="At full load",
        applies="only with no efficiency_table",
    )
    fuel: Annotated[str, Field(min_length=1)] = "gas"  # a carrier, such as "oil"

    def fuel_power(self, heat: Value, efficiency: Value) -> Value:
        """The fuel (W) that gives this heat (W), at a full-load efficiency."""
        return self.rating / efficiency * self.input_share(heat / self.rating)
