"""Proportional, integral and derivative control."""

from typing import ClassVar, Literal

from rensei.components.control.any_unit import AnyUnit
from rensei.constants import HOUR
from rensei.math import clip, sqrt
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value


class PID(AnyUnit):
    """A PID controller with limits, and anti-windup by back-calculation.

        wanted = gain * (error - derivative_time * d(filtered measurement)/dt) + integral
        d(integral)/dt = gain * error / integral_time + (output - wanted) / tracking time

    The output is `wanted` within the limits. For "heating" the error is set point less measurement;
    "cooling" turns both signs. The tracking time is the integral time, or with a derivative the
    geometric mean of both times. The controller is continuous, and solved with the model, unless
    it has a `period`.
    """

    units: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("set_point", "measured"), "unit"),
        **dict.fromkeys(("lowest", "highest", "bias"), "output_unit"),
    }

    terms: Literal["P", "PI", "PD", "PID"] = "PI"
    action: Literal["heating", "cooling"] = "heating"
    unit: Unit = "degC"
    output_unit: Unit = "1"
    gain: float = parameter(0.5, unit="1", at_least=0, description="Output for each unit of error")
    integral_time: float = parameter(HOUR, unit="s", above=0)
    derivative_time: float = parameter(300.0, unit="s", above=0)
    filter_share: float = parameter(
        0.1, unit="1", above=0, description="The filter's time over the derivative time"
    )
    period: float | None = parameter(None, unit="s", above=0, description="Between samples")
    lowest: float = parameter(0.0, unit="1")
    highest: float = parameter(1.0, unit="1")
    bias: float = parameter(0.0, unit="1", description="The output with no error, at the start")
    start_measured: float = parameter(20.0, unit="1", description="The filter's start")
    set_point: float = signal(20.0, unit="1")
    measured: float = signal(unit="1")

    def build(self, net: Network) -> None:
        message = "highest is {}, but must be at least lowest."
        net.require(self.highest >= self.lowest, message, self.highest)
        gain = self.gain if self.action == "heating" else -self.gain
        proportional = gain * (self.set_point - self.measured)
        wanted: Value = self.bias + proportional
        if "D" in self.terms:
            wanted -= gain / self.filter_share * (self.measured - self._filtered(net))
        if "I" in self.terms:
            wanted += self._integral(net, proportional, wanted)
        output = clip(wanted, self.lowest, self.highest)
        if self.period is not None:
            sampled = output
            output = net.sample(
                "held",
                lambda _: sampled,
                period=self.period,
                start=self.bias,
                unit=self.output_unit,
            )
        net.output("output", output, unit=self.output_unit)

    def _filtered(self, net: Network) -> Value:
        """The measurement after the derivative's first-order filter."""
        lag, start = self.filter_share * self.derivative_time, self.start_measured
        if self.period is not None:
            share = 1 / (1 + lag / self.period)
            return net.sample(
                "filtered",
                lambda last: last + share * (self.measured - last),
                start=start,
                period=self.period,
                unit="1",
            )
        filtered = net.node("filtered", capacity=lag, start=start, unit="1")
        net.source(filtered, self.measured - filtered)
        return filtered

    def _integral(self, net: Network, proportional: Value, rest: Value) -> Value:
        """The integral term; `rest` is the sum of the others."""
        tracking: Value = self.integral_time
        if "D" in self.terms:
            tracking = sqrt(self.integral_time * self.derivative_time)

        def clipped(integral: Value) -> Value:
            return clip(rest + integral, self.lowest, self.highest) - (rest + integral)

        if self.period is None:
            integral = net.node("integral", capacity=1.0, start=0.0, unit="1")
            net.source(integral, proportional / self.integral_time + clipped(integral) / tracking)
            return integral
        interval = self.period

        def advance(last: Value) -> Value:
            """A backward difference, which is stable at any interval."""
            free = last + interval / self.integral_time * proportional
            return free + interval / (interval + tracking) * clipped(free)

        return net.sample("integral", advance, period=self.period)
