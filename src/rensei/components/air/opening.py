"""The base class of openings: the stack effect at their elevation, and the wind on them."""

from collections.abc import Callable

from pydantic import Field, FiniteFloat

from rensei.components.air.physics.properties import Air, air_at, stack
from rensei.components.air.physics.wind import low_rise_coefficients, wind_pressure
from rensei.components.constants import ELEVATIONS
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, Value

Law = Callable[[Expression, tuple[Air, Air]], tuple[Value, Value]]

_COUNTRY = 0.14  # the exponent of the wind's profile over open country


class Opening(Component):
    """Air passes from the port `first` to the port `second`, or back, by

        drop = p_first - p_second + (density_second - density_first) * g * elevation + wind

    The wind acts on whichever side is the open air. With an `azimuth` it comes from the weather.
    """

    elevation: float = parameter(
        1.0, unit="m", description="Of its middle, above the ground", plausible=ELEVATIONS
    )
    azimuth: float | None = parameter(None, unit="deg", description="Of its outside; else no wind")
    # Evenly spaced, from a wind head-on round clockwise. By default those of a low square building.
    pressure_coefficients: list[FiniteFloat] | None = Field(default=None, min_length=1)
    wind_elevation: float | None = parameter(
        None,
        unit="m",
        description="That the coefficients refer to; by default its own",
        plausible=ELEVATIONS,
    )
    wind_exponent: float = parameter(
        _COUNTRY,
        unit="1",
        above=0,
        at_most=1,
        description="By height; else the terrain's",
        applies="only with an azimuth or pressure_coefficients",
    )
    wind_pressure: float = signal(0.0, unit="Pa", description="Beyond the weather's; pushes in")

    def open_path(self, net: Network, law: Law) -> tuple[Port, Port, Expression]:
        """Add the ports, the air path and the outputs. Returns both ports and the pressure drop."""
        first, second = net.fluid_port("first"), net.fluid_port("second")
        wind: Value = self.wind_pressure
        if self.azimuth is not None or self.pressure_coefficients:
            # The terrain slows the wind, and its profile counts unless one is given.
            factor = first.read("wind_factor", second.read("wind_factor", 1.0))
            exponent: Value = self.wind_exponent
            if not self._is_given("wind_exponent"):
                of_terrain = first.read("wind_exponent", second.read("wind_exponent", _COUNTRY))
                exponent += of_terrain - _COUNTRY
            wind += factor**2 * wind_pressure(
                net,
                0.0 if self.azimuth is None else self.azimuth,
                self.pressure_coefficients or low_rise_coefficients(),
                self.elevation if self.wind_elevation is None else self.wind_elevation,
                exponent,
            )
        self._notice_wind(net, first, second)
        # With no open air on either side, as in an FMU of the opening alone, `first` is outside.
        inwards = 1 - 2 * second.read("open", 0.0)
        drive = stack(net, self.elevation, inwards * wind)
        sides = air_at(net, first), air_at(net, second)
        flow, drop = net.air_path(first, second, drive=drive, law=lambda drop: law(drop, sides))
        net.output("mass_flow", flow, unit="kg/s", description="From first to second")
        net.output("pressure_drop", drop, unit="Pa", description="From first to second")
        return first, second, drop

    def _notice_wind(self, net: Network, first: Port, second: Port) -> None:
        """Tell the user of wind data that is incomplete, or given to an opening indoors."""
        if self.azimuth is None and not self.pressure_coefficients:
            message = "wind_elevation has no effect. The wind acts only with an `azimuth`."
            net.notice(message, when=self.wind_elevation is not None)
            return
        net.notice(
            "pressure_coefficients vary with the wind's direction, but no `azimuth` is given, so "
            "the opening faces north. Give its azimuth.",
            when=self.azimuth is None and len(set(self.pressure_coefficients or ())) > 1,
        )
        net.notice(
            "it lies between two rooms, but the wind presses on it, since it has an `azimuth` or "
            "`pressure_coefficients`. Leave them out.",
            when=(first.read("mass", 0.0) > 0) & (second.read("mass", 0.0) > 0),
        )
