"""The air that a furnace or a heat pump's coil brings to its set point."""

from rensei.components.hvac.control import NO_SET_POINT
from rensei.components.hvac.stream import Stream, report_unmet
from rensei.math import clip, where
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Value

_HOTTEST = 80.0  # °C, at which a limit switch stops the heat


def heating_demand(
    net: Network, air: Stream, set_point: Value, most: Value, command: Value
) -> Value:
    """The heat (W), up to the `most`, that the air takes. Adds the output `unmet`."""
    has_set_point = net.held(set_point < NO_SET_POINT)
    target = where(has_set_point, set_point, _HOTTEST)
    report_unmet(net, air, has_set_point * (command > 0) * (set_point - air.leaving))
    return clip(air.rate * (target - air.entering), 0.0, most)
