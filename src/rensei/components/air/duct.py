"""A duct whose flow follows from the pressure across it."""

from math import log as natural_log
from math import pi

from rensei.components.air.physics import laws
from rensei.components.air.physics.properties import Air, air_at, stack
from rensei.components.constants import ELEVATIONS, GRAVITY
from rensei.components.segments import segments
from rensei.math import log, maximum, minimum, sqrt, total, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.choices import has_part
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute

_LEAK_EXPONENT = 0.65


class Duct(Component):
    """A round duct with friction, fittings, heat loss and leakage.

        drop = (friction * length / diameter + fittings) * density * speed^2 / 2

    The friction factor is the greater of 64 / Re and Colebrook's. The air is well-mixed segments
    in series, whose weight drives a duct that rises. Each loses heat to the `surroundings`; a leak
    of `leakage` * wall area * drop^0.65 goes there from the middle.
    """

    length: float = parameter(5.0, unit="m", above=0, plausible=(None, 400))
    diameter: float = parameter(0.25, unit="m", above=0, plausible=(None, 4))
    roughness: float = parameter(
        9e-5, unit="m", at_least=0, description="As of galvanised steel", plausible=(None, 0.02)
    )
    fittings: float = parameter(1.5, unit="1", at_least=0, description="Their loss coefficients")
    leakage: float = parameter(0.0, unit="kg/(s.m2)", at_least=0, description="At 1 Pa")
    inlet_elevation: float = parameter(
        0.0, unit="m", description="Above the ground", plausible=ELEVATIONS
    )
    outlet_elevation: float = parameter(
        0.0, unit="m", description="Above the ground", plausible=ELEVATIONS
    )
    u_value: float = parameter(1.0, unit="W/(m2.K)", at_least=0, description="Of the duct's wall")
    wall_capacity: float = parameter(
        2000.0, unit="J/(m2.K)", at_least=0, description="Its metal", plausible=(50, None)
    )
    segments: int = parameter(3, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        net.count_as("gains")
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        leaks = has_part(self.leakage)
        around = (net.fluid_port if leaks else net.heat_port)("surroundings")
        wall = pi * self.diameter * self.length
        per_area = self.wall_capacity + AIR.density * AIR.specific_heat * self.diameter / 4
        air = segments(net, "segment", self.segments, wall * per_area, self.start_temperature)
        inside = air_at(net, total(air) / self.segments)
        ends: tuple[Value, Value] = self.inlet_elevation, self.outlet_elevation
        if leaks:
            half, middle = self.segments // 2, (ends[0] + ends[1]) / 2
            flow, drop = self._path(net, [inlet, *air[: half + 1]], inside, (ends[0], middle), 0.5)
            drop += self._path(net, [*air[half:], outlet], inside, (middle, ends[1]), 0.5)[1]
            self._leak(net, air[half], around, self.leakage * wall, middle)
        else:
            flow, drop = self._path(net, [inlet, *air, outlet], inside, ends, 1.0)
        conductance = self.u_value * wall / self.segments
        loss = total(net.link(node, around, conductance=conductance) for node in air)
        net.output("mass_flow", flow, unit="kg/s", description="At the inlet")
        net.output("pressure_drop", drop, unit="Pa", description="By friction and fittings")
        net.output("outlet_temperature", air[-1], unit="degC")
        net.output("loss", loss, unit="W", description="Through the wall")

    def _path(
        self,
        net: Network,
        points: list[Expression],
        air: Air,
        elevations: tuple[Value, Value],
        share: float,
    ) -> tuple[Expression, Expression]:
        """Add the air path through a share of the duct. Returns its mass flow and pressure drop."""

        def drive(*columns: Expression) -> Value:
            first, last = (
                (air.density - air_at(net, column).density) * (GRAVITY * elevation)
                for column, elevation in zip(columns, elevations, strict=True)
            )
            return first - last

        def law(drop: Expression) -> tuple[Value, Value]:
            flow, slope = self._friction(drop / share, air)
            return flow, slope / share

        return net.air_path(*points, drive=drive, law=law)

    def _friction(self, drop: Value, air: Air) -> tuple[Value, Value]:
        """The mass flow (kg/s) that a pressure drop (Pa) drives, and its derivative."""
        slender, section = self.length / self.diameter, pi / 4 * self.diameter**2
        head = 2 * air.density * maximum(absolute(drop), 1e-100)  # (kg/(s.m2))^2 times the losses
        friction: Value = 0.02
        for _ in range(3):  # Colebrook's equation is explicit in the part that friction takes
            flux = sqrt(head * friction / (friction * slender + self.fittings))
            smooth = 2.51 / maximum(flux * (self.diameter / air.viscosity), 100.0)
            root = log(self.roughness / (3.7 * self.diameter) + smooth)
            friction = (natural_log(10) / 2) ** 2 / (root * root)
        turbulent = sqrt(head / (friction * slender + self.fittings))
        viscous = 32 * slender / self.diameter * air.viscosity
        radical = sqrt(viscous * viscous + self.fittings * head)
        laminar = head / (viscous + radical)
        slope = where(laminar < turbulent, 1 / radical, 1.06 * turbulent / head) * air.density
        return where(drop > 0, section, -section) * minimum(laminar, turbulent), section * slope

    def _leak(
        self, net: Network, air: Expression, around: Expression, size: Value, elevation: Value
    ) -> None:
        sides = air_at(net, air), air_at(net, around)
        laminar = laws.crack_laminar_coefficient(size, _LEAK_EXPONENT)
        flow, _ = net.air_path(
            air,
            around,
            drive=stack(net, elevation),
            law=lambda drop: laws.power_law(drop, sides, (size, size), _LEAK_EXPONENT, laminar),
        )
        net.output("leak", flow, unit="kg/s", description="To the surroundings")
