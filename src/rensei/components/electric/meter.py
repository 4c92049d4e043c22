"""An electricity meter."""

from rensei.math import maximum, minimum
from rensei.network.model.component import Component
from rensei.network.model.network import Network


class ElectricityMeter(Component):
    """The meter between the grid and all that uses, makes or stores electricity in its system.

        imported - exported = consumption - generation + charging - discharging
        self_consumption = generation - exported, and not below 0

    It needs no connection. Import and export are netted within each step.
    """

    def build(self, net: Network) -> None:
        grid = net.metered("electricity")
        generation = -net.metered("electricity", use="pv")
        consumption = grid + generation - net.metered("electricity", use="battery")
        exported = maximum(-grid, 0.0)
        net.output("consumption", consumption, unit="W", description="Without batteries")
        net.output("generation", generation, unit="W")
        net.output("imported", maximum(grid, 0.0), unit="W", description="From the grid")
        net.output("exported", exported, unit="W", description="To the grid")
        kept = generation - minimum(exported, generation)
        net.output("self_consumption", kept, unit="W", description="Generated, and used or stored")
