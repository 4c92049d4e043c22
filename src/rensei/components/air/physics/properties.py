"""The air's density and viscosity, and the stack pressure that follows from them."""

from collections.abc import Callable
from typing import NamedTuple

from rensei.components.constants import GRAVITY, SEA_LEVEL, air_density
from rensei.constants import ZERO_CELSIUS
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Value

MAX_FLOW = 40.0  # kg/s, that of a very large air handler


class Air(NamedTuple):
    """The air on one side of a path."""

    density: Value  # kg/m3
    viscosity: Value  # Pa.s


def air_at(net: Network, temperature: Value) -> Air:
    """Dry air at the site's pressure."""
    density = air_density(net.site("pressure", SEA_LEVEL), temperature)
    return Air(density, 3.7143e-6 + 4.9286e-8 * (temperature + ZERO_CELSIUS))


def stack(net: Network, elevation: Value, push: Value = 0.0) -> Callable[[Value, Value], Value]:
    """The driving pressure (Pa) of an air path, as a function of the temperatures at its ends.

    It is the stack effect at `elevation` (m), plus a pressure `push` from the first end to the
    last.
    """

    def drive(first: Value, last: Value) -> Value:
        heavier = air_at(net, last).density - air_at(net, first).density
        return heavier * (GRAVITY * elevation) + push

    return drive
