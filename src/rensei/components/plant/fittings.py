"""The fittings of a storage tank. A `level` is a share of its height: 0 bottom, 1 top."""

from rensei.components.plant.water import pass_through, tube_conductance
from rensei.components.segments import segments
from rensei.math import total
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter, signal
from rensei.network.symbolic.expression import Expression, Value


class Circuit(Parameters):
    """A further inlet and outlet, open to the stored water."""

    inlet_level: float = parameter(0.0, unit="1", at_least=0, at_most=1)
    outlet_level: float = parameter(1.0, unit="1", at_least=0, at_most=1)
    inlet_tank: int | None = parameter(None, unit="1", at_least=1, description="Else the last")
    outlet_tank: int = parameter(1, unit="1", at_least=1)


class Sensor(Parameters):
    """Reads the layer at a level."""

    level: float = parameter(0.5, unit="1", at_least=0, at_most=1)
    tank: int = parameter(1, unit="1", at_least=1)


class ImmersionHeater(Parameters):
    """Gives `power` times `command` to the layer at a level."""

    level: float = parameter(0.1, unit="1", at_least=0, at_most=1)
    tank: int = parameter(1, unit="1", at_least=1)
    end_use: str = "heating"  # or "hot_water"
    power: float = signal(2000.0, unit="W", description="At a command of 1")
    command: float = signal(1.0, unit="1")


class Coil(Parameters):
    """An immersed heat exchanger, shared equally among the layers that it spans.

    In each layer, leaving - layer = (entering - layer) * exp(-conductance / (flow * c)).
    """

    inlet_level: float = parameter(0.45, unit="1", at_least=0, at_most=1)
    outlet_level: float = parameter(0.0, unit="1", at_least=0, at_most=1)
    tank: int = parameter(1, unit="1", at_least=1)
    conductance: float = parameter(
        500.0, unit="W/K", at_least=0, description="To the tank's water", plausible=(5, None)
    )
    water: float = parameter(8.0, unit="kg", above=0, description="That it holds")

    def immerse(
        self, net: Network, name: str, layers: list[Expression], start: Value
    ) -> list[Expression]:
        """Lay the coil through the layers, from its inlet to its outlet. Returns its nodes."""
        capacity = WATER.specific_heat * self.water
        turns = segments(net, f"{name}.turn", len(layers), capacity, start)
        flow = pass_through(net, turns, f"{name}.")
        conductance = tube_conductance(self.conductance / len(layers), flow)
        pairs = zip(turns, layers, strict=True)
        heat = total(net.link(*pair, conductance=conductance) for pair in pairs)
        net.output(f"{name}.heat", heat, unit="W", description="Given to the tank")
        return turns
