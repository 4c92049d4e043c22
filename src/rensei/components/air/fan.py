"""A fan whose flow follows from its curve and the pressure network."""

from typing import Literal

from pydantic import Field, FiniteFloat

from rensei.components.air.physics import laws
from rensei.components.air.physics.fan_curve import cubic_flow, points_flow
from rensei.components.air.physics.properties import MAX_FLOW, air_at, stack
from rensei.components.constants import ELEVATIONS, FRACTIONS
from rensei.constants import HOUR
from rensei.errors import ModelError
from rensei.math import maximum, minimum
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute

_LOW_SPEED = 0.1  # below this share of full speed, the stopped fan's leakage area opens
_MAX_WARMING = 30.0  # K


class Fan(Component):
    """A fan whose flow follows from its curve and from the pressure against it.

        rise = s n^2 curve(flow / (s n)),   n = speed,   s = inlet density / `density`

    The curve is a cubic (`curve`, in rising powers), or catalogue `points` of (flow, Pa), or else
    the parabola from `shut_off` to `free_flow`. It goes on beyond both ends, so a stronger pressure
    drives air backwards. Stopped, the fan is an orifice. Its power, rise * volume flow / efficiency
    and never less than `idle_power` * n^3, warms the air by at most 30 K. The rest, as against a
    shut damper, is lost from the motor.
    """

    curve: list[FiniteFloat] | None = Field(default=None, min_length=2, max_length=4)
    points: list[tuple[FiniteFloat, FiniteFloat]] | None = Field(default=None, min_length=2)
    flow_unit: Literal["kg/s", "m3/s", "m3/h"] = "kg/s"  # of the curve and the points
    shut_off: float = parameter(
        200.0,
        unit="Pa",
        above=0,
        description="With no curve or points",
        plausible=(5, None),
        applies="only with no curve or points",
    )
    free_flow: float = parameter(
        0.3,
        unit="kg/s",
        above=0,
        description="With no curve or points",
        plausible=(None, 2 * MAX_FLOW),
        applies="only with no curve or points",
    )
    density: float = parameter(
        AIR.density, unit="kg/m3", above=0, description="Of the curve's air", plausible=(0.3, 3)
    )
    efficiency: float = parameter(0.5, unit="1", above=0, at_most=1)
    idle_power: float = parameter(
        10.0, unit="W", at_least=0, description="At full speed, no load", plausible=(0.2, None)
    )
    stopped_area: float = parameter(
        0.01, unit="m2", at_least=0, description="0 with a flap", plausible=(None, 5)
    )
    elevation: float = parameter(
        0.0, unit="m", description="Above the ground", plausible=ELEVATIONS
    )
    capacity: float = parameter(
        2000.0, unit="J/K", above=0, description="Of its casing and air", plausible=(20, None)
    )
    start_temperature: float = parameter(20.0, unit="degC")
    speed: float = signal(
        1.0, unit="1", description="Share of the curve's speed", plausible=FRACTIONS
    )
    wind_pressure: float = signal(0.0, unit="Pa", description="On its outdoor side; pushes in")

    def build(self, net: Network) -> None:
        if self.curve and self.points:
            raise ModelError("both `curve` and `points` are given. Keep one of them.")
        self._notice_flow_unit(net)
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        casing = net.node("casing", capacity=self.capacity, start=self.start_temperature)
        sides = air_at(net, inlet), air_at(net, outlet)
        speed, scale = maximum(self.speed, 0.0), sides[0].density / self.density
        leak = self.stopped_area * (1 - minimum(speed / _LOW_SPEED, 1.0))

        def law(drop: Expression) -> Value:
            rise = -drop / (scale * maximum(speed, 1e-3) ** 2)
            return scale * speed * self._flow(rise) + laws.orifice(drop, sides, leak, 0.6)[0]

        wind = (1 - 2 * outlet.read("open", 0.0)) * self.wind_pressure
        drive = stack(net, self.elevation, wind)
        flow, drop = net.air_path(inlet, casing, outlet, drive=drive, law=law)
        useful = -drop * maximum(flow, 0.0) / sides[0].density * (speed > 0)
        power = net.held(maximum(useful / self.efficiency, self.idle_power * speed**3))
        carried = net.held(AIR.specific_heat * _MAX_WARMING * absolute(flow))
        net.source(casing, minimum(power, carried))
        net.output("mass_flow", flow, unit="kg/s")
        net.output("pressure_rise", -drop, unit="Pa")
        net.output("power", power, unit="W", description="Electric")
        net.end_use(power, carrier="electricity", use="fans")

    def _notice_flow_unit(self, net: Network) -> None:
        net.notice(
            "flow_unit has no effect. It applies to `curve` and `points`; free_flow is in kg/s.",
            when=self.flow_unit != "kg/s" and not (self.curve or self.points),
        )
        if self.points and self.flow_unit != "m3/h":
            greatest = max(flow for flow, _ in self.points)
            net.notice(
                f"points reach {{}} {self.flow_unit}, which is implausibly high. If they are in "
                'm3/h, give flow_unit = "m3/h".',
                when=greatest > MAX_FLOW,
                value=greatest,
            )

    def _flow(self, rise: Value) -> Value:
        """The mass flow (kg/s) at a pressure rise (Pa), at full speed and the curve's density."""
        unit = {"kg/s": 1.0, "m3/s": self.density, "m3/h": self.density / HOUR}[self.flow_unit]
        if self.curve:
            return unit * cubic_flow(self.curve, rise)
        if self.points:
            return unit * points_flow(self.points, rise)
        spare = 1 - rise / self.shut_off
        return self.free_flow * spare / (absolute(spare) + 1e-6) ** 0.5
