"""The vapour in a room's air."""

from rensei.components.constants import SEA_LEVEL
from rensei.components.psychrometrics import (
    LATENT_HEAT,
    dew_point,
    humidity_ratio,
    saturation_pressure,
    vapour_pressure,
)
from rensei.math import clip, maximum, minimum
from rensei.network.model.component import Component
from rensei.network.model.fluids import HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_FOG_TIME = 30.0  # s, within which air sheds what it cannot hold


class Humidity(Component):
    """Releases vapour into a room, and reports how damp the room's air is.

        air mass * dX/dt = sum(inflow * (its X - this X)) + source + walls - condensation

    Every flow of air in the model then carries the humidity ratio X. There is a risk of
    condensation while the air, cooled to the room's coldest face, would reach `critical_humidity`.
    """

    start: float | None = parameter(
        None, unit="kg/kg", at_least=0, at_most=0.2, description="Else 0.007"
    )
    critical_humidity: float = parameter(
        1.0, unit="1", above=0, at_most=1, description="At a face: 1 for dew, 0.8 for mould"
    )
    saturates: bool = True  # whether vapour beyond saturation condenses, and warms the air
    source: float = signal(0.0, unit="kg/s", description="Of vapour", plausible=(-0.03, 0.03))

    def build(self, net: Network) -> None:
        net.count_as("gains")
        air, pressure = net.heat_port("room"), net.site("pressure", SEA_LEVEL)
        ratio = net.tracer(air, HUMIDITY, start=self.start)
        net.source(ratio, self.source)
        is_open = air.read("open", 0.0) > 0
        remedy = "since its `room` is the open air. Connect a room, or an Ambient with a volume."
        net.notice(f"source has no effect, {remedy}", when=is_open & (self.source != 0))
        net.notice(f"start has no effect, {remedy}", when=self.start is not None and is_open)
        message = "the humidity ratio falls to {} kg/kg. Take less vapour out of the air."
        net.require(ratio > -1e-5, message, ratio)
        condensation: Value = 0.0
        if self.saturates:
            most = humidity_ratio(minimum(saturation_pressure(air), 0.9 * pressure), pressure)
            excess = air.read("mass", 0.0) * maximum(ratio - most, 0.0)
            condensation = -net.diffuse(None, ratio, -excess / _FOG_TIME, label="condensation")
            net.diffuse(None, air, LATENT_HEAT * condensation, label="condensation")

        vapour = vapour_pressure(ratio, pressure)
        at_face = vapour / saturation_pressure(air.read("coldest_face", air))
        net.output("humidity_ratio", ratio, unit="kg/kg")
        net.output("relative_humidity", clip(vapour / saturation_pressure(air), 0, 1), unit="1")
        net.output("dew_point", dew_point(vapour), unit="degC")
        meaning = "Relative, at the coldest face"
        net.output("surface_humidity", clip(at_face, 0, 1), unit="1", description=meaning)
        risk = net.output("condensation_risk", at_face >= self.critical_humidity, unit="1")
        net.tally("condensation_hours", risk, unit="h")
        fog = net.output("condensation", condensation, unit="kg/s", description="Out of the air")
        net.tally("condensate", fog, unit="kg")
