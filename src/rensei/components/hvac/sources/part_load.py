"""What a burner or a compressor takes below its full load."""

from pydantic import FiniteFloat

from rensei.math import clip, maximum
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_LEAST_LOAD = 1e-3  # below it even a machine that modulates fully runs down to no input


class PartLoad(Parameters):
    """A machine that modulates down to its least load, and below that cycles on and off.

        on = load / max(load, least_load)
        run fraction = on / (1 - cycling_loss * (1 - on))
        input = full input * part_load(max(load, least_load)) * run fraction

    The cycles are averaged. `cycling_loss` is the degradation coefficient of AHRI 210/240.
    """

    least_load: float = parameter(
        0.0,
        unit="1",
        at_least=0,
        at_most=1,
        description="Share of the capacity below which it cycles; 1 for a single stage",
    )
    cycling_loss: float = parameter(
        0.0, unit="1", at_least=0, at_most=0.9, description="Of efficiency, as the load nears 0"
    )
    part_load: list[FiniteFloat] = []  # share of the full input: a + b * load + c * load^2 ...

    def run_fraction(self, load: Value) -> Value:
        """The share of the time in which it runs, at a share of its capacity."""
        return self._on(load) / self.cycling_factor(load)

    def cycling_factor(self, load: Value) -> Value:
        """The share of its efficiency that cycling leaves."""
        return 1 - self.cycling_loss * (1 - self._on(load))

    def input_share(self, load: Value) -> Value:
        """Its fuel or power over that at full load, at a share of its capacity."""
        running = maximum(load, maximum(self.least_load, _LEAST_LOAD))
        return maximum(self._curve(running), 0.0) * self.run_fraction(load)

    def check_part_load(self, net: Network) -> None:
        net.notice(
            "cycling_loss has no effect, since least_load is 0 and so it never cycles. Give a "
            "least_load, which is 1 for a single stage.",
            when=(self.cycling_loss > 0) & (self.least_load <= 0),
        )
        full = self._curve(1.0)
        net.notice(
            "part_load gives {} at full load, where it should give 1. Its coefficients are those "
            "of a + b * load + c * load^2, for the share of the full input.",
            when=absolute(full - 1) > 0.05,
            value=full,
        )

    def _on(self, load: Value) -> Value:
        return clip(load / maximum(self.least_load, _LEAST_LOAD), 0.0, 1.0)

    def _curve(self, load: Value) -> Value:
        share: Value = 0.0
        for coefficient in reversed(self.part_load or [0.0, 1.0]):
            share = share * load + coefficient
        return share


class SingleStage(PartLoad):
    """A compressor that is either on or off, unless it is given a lower least load."""

    least_load: float = parameter(
        1.0,
        unit="1",
        at_least=0,
        at_most=1,
        description="Share of the capacity below which it cycles",
    )
    cycling_loss: float = parameter(
        0.15, unit="1", at_least=0, at_most=0.9, description="Of efficiency, as the load nears 0"
    )
