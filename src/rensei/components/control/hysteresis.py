"""A switch with two thresholds."""

from typing import ClassVar

from rensei.components.control.any_unit import AnyUnit
from rensei.math import where
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.network import Network
from rensei.network.model.parameters import signal
from rensei.network.symbolic.expression import Expression, Value


def hysteresis(net: Network, name: str, excess: Value, band: Value) -> Expression:
    """A switch: 1 once `excess` is above half the band, and 0 once it is below minus that."""
    return net.sample(name, lambda on: where(on > 0.5, excess >= -band / 2, excess > band / 2))


class Hysteresis(AnyUnit):
    """Switches `on` to 1 once any quantity passes `on_at`, and to 0 once it passes `off_at`.

    With `on_at` below `off_at` it switches on at low values, and otherwise at high ones. It looks
    at the start of each step.
    """

    units: ClassVar[dict[str, str]] = dict.fromkeys(("on_at", "off_at", "measured"), "unit")

    unit: Unit = "degC"
    on_at: float = signal(19.0, unit="1")
    off_at: float = signal(21.0, unit="1")
    measured: float = signal(unit="1")

    def build(self, net: Network) -> None:
        above = self.measured - (self.on_at + self.off_at) / 2
        excess = where(self.on_at < self.off_at, -above, above)
        net.output("on", hysteresis(net, "state", excess, abs(self.on_at - self.off_at)), unit="1")
