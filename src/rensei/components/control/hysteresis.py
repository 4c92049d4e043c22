"""A switch with two thresholds."""

from typing import ClassVar

from rensei.components.control.any_unit import AnyUnit
from rensei.math import where
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Hysteresis(AnyUnit):
    """Switches `on` to 1 once any quantity passes `on_at`, and to 0 once it passes `off_at`.

    With `on_at` below `off_at` it switches on at low values, and otherwise at high ones. It
    switches at the moment of passing, whatever the step.
    """

    units: ClassVar[dict[str, str]] = dict.fromkeys(("on_at", "off_at", "measured"), "unit")

    unit: Unit = "degC"
    least_on_time: float = parameter(0.0, unit="s", at_least=0, description="Once it is on")
    least_off_time: float = parameter(0.0, unit="s", at_least=0, description="Once it is off")
    on_at: float = signal(19.0, unit="1")
    off_at: float = signal(21.0, unit="1")
    measured: float = signal(unit="1")

    def build(self, net: Network) -> None:
        above = self.measured - (self.on_at + self.off_at) / 2
        excess = where(self.on_at < self.off_at, -above, above)
        half_band = abs(self.on_at - self.off_at) / 2
        state = net.switch(
            "state",
            on=excess > half_band,
            off=excess < -half_band,
            least_on_time=self.least_on_time,
            least_off_time=self.least_off_time,
        )
        net.output("on", state, unit="1")
