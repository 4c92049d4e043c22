"""Outdoor air, sky and sun."""

from functools import partial
from math import prod
from typing import Literal

from rensei.components.constants import FILMS, SEA_LEVEL, Coefficients, air_density, black_body
from rensei.components.envelope.surfaces import convection
from rensei.components.envelope.surfaces.convection import OutsideConvection
from rensei.components.envelope.surfaces.rain import WET_FILM, WETTING_RAIN, wet_bulb_depression
from rensei.components.psychrometrics import humidity_ratio, saturation_pressure
from rensei.math import clip, maximum, sqrt
from rensei.network.model.component import Component
from rensei.network.model.fluids import HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Condition
from rensei.network.model.surfaces import dot
from rensei.network.symbolic.choices import has_part
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import THERMOMETER_HEIGHT, Face, Glass, Surface, Surroundings

_NOMINAL = 10.0  # °C, at which constant radiation and density are taken
_LOW_SUN = 0.087  # the sine of 5 degrees, below which Perez's model holds the sun
_LEVEL = 0.98  # the cosine of a tilt up to which a face is always windward

Terrain = Literal["country", "suburbs", "city", "urban", "ocean"]
# The exponent of the wind's profile and the thickness (m) of its boundary layer, from ASHRAE's
# Handbook of Fundamentals, under the names that EnergyPlus gives them.
WIND_PROFILES: dict[Terrain, tuple[float, float]] = {
    "country": (0.14, 270.0),
    "suburbs": (0.22, 370.0),
    "city": (0.33, 460.0),
    "urban": (0.22, 370.0),
    "ocean": (0.10, 210.0),
}


class Outdoors(Component):
    """The weather, as the faces and openings that are connected to `air` meet it.

    Each face gets convection by wind and tilt, long-wave exchange with the sky and with ground at
    the air's temperature, and sun from the sky of Perez and others (1990), less its shading. In
    `rain`, the faces in the wind are wet. At a height z, with the exponent a and the layer's
    thickness d of the `terrain` and of the weather station's:

        wind = measured * (station's d / station_height)^(station's a) * (z / d)^a
        air = measured - lapse_rate * (z - 1.5 m)
    """

    ground_reflectance: float = parameter(
        0.2, unit="1", at_least=0, at_most=1, applies="only to faces in the sun"
    )
    coefficients: Coefficients = "variable"
    convection: float = parameter(
        12.0,
        unit="W/(m2.K)",
        above=0,
        description="When constant",
        plausible=FILMS,
        applies="only with constant coefficients, to faces with no given film",
    )
    rain: bool = True  # counts with variable coefficients only
    outside_convection: OutsideConvection = "doe-2"  # with variable coefficients
    terrain: Terrain = "country"
    station_terrain: Terrain = "country"  # where the weather's wind was measured
    station_height: float = parameter(
        10.0,
        unit="m",
        above=0,
        description="At which the weather's wind was measured",
        plausible=(1, 300),
        applies="only to what stands in the wind",
    )
    lapse_rate: float = parameter(
        0.0,
        unit="K/m",
        at_least=0,
        description="By which the air cools with height",
        plausible=(None, 0.02),
        applies="only to faces, and to what asks for the air at a height",
    )
    ground_reflectance_factor: float = signal(
        1.0,
        unit="1",
        description="Scales the reflectance, as snow does",
        applies="only to faces in the sun",
    )

    def build(self, net: Network) -> None:
        air = net.boundary("air", net.weather("temperature"))
        sky = net.boundary("sky", net.weather("sky_temperature"))
        pressure = net.site("pressure", SEA_LEVEL)

        def humidity() -> Value:
            return humidity_ratio(saturation_pressure(net.weather("dew_point")), pressure)

        conditions: dict[str, Condition] = {"open": 1.0, HUMIDITY.name: humidity}
        factor, exponent = self._wind_profile()
        conditions |= {"wind_factor": factor, "wind_exponent": exponent}
        conditions["lapse_rate"] = self.lapse_rate
        net.notice(
            "outside_convection has no effect with constant coefficients.",
            when=self.outside_convection != "doe-2" and self.coefficients == "constant",
        )
        net.notice(
            "rain has no effect with constant coefficients.",
            when=self.rain and self._is_given("rain") and self.coefficients == "constant",
        )
        if self.coefficients == "variable":
            net.site("pressure", net.weather("pressure"), define=True)
            conditions |= {"pressure": pressure, "density": air_density(pressure, air)}
        outdoors = Surroundings("outdoors", partial(self._join, net, air, sky))
        net.space_port("air", air, conditions=conditions, surroundings=outdoors)
        net.output("temperature", air, unit="degC")
        net.output("sky_temperature", sky, unit="degC")
        net.output("sun", _Sky(net).horizontal, unit="W/m2", description="On the horizontal")

    def _wind_profile(self) -> tuple[Value, float]:
        """The wind at 10 m over that which is measured, and the exponent of its growth."""
        exponent, layer = WIND_PROFILES[self.terrain]
        station_exponent, station_layer = WIND_PROFILES[self.station_terrain]
        aloft = (station_layer / self.station_height) ** station_exponent
        return aloft * (10 / layer) ** exponent, exponent

    def _join(self, net: Network, air: Expression, sky: Expression, faces: list[Face]) -> None:
        """Give each face its sun, and link it to the air and the sky."""
        light = _Sky(net)
        reflectance = clip(self.ground_reflectance * self.ground_reflectance_factor, 0.0, 1.0)
        wet: Value = 0.0
        exposed = air
        if self.rain and self.coefficients == "variable":
            wet = net.weather("rain") >= WETTING_RAIN
            depression = wet_bulb_depression(air, net.weather("dew_point"), net.weather("pressure"))
            exposed = net.boundary("air_and_rain", air - wet * depression)
        cools = has_part(self.lapse_rate)
        for face in faces:
            surface = face.surface
            if surface.sun_exposed and not surface.sheltered:
                light.irradiate(face, reflectance)
            if surface.node is None:
                continue
            is_dry = surface.keeps_film or not _is_in_wind(surface)
            near = air if is_dry else exposed
            if cools:
                cooler = near - self.lapse_rate * (surface.elevation - THERMOMETER_HEIGHT)
                near = net.boundary("air" if near is air else "air_and_rain", cooler)
            if surface.keeps_film:
                face.link(net, (near, surface.film))
            else:
                face.link(net, *self._paths(net, face, near, sky, 0.0 if is_dry else wet))

    def _paths(
        self, net: Network, face: Face, near: Expression, sky: Expression, wet: Value
    ) -> list[tuple[Expression, Value]]:
        """The face's coefficients, W/(m2.K), to the air that is `near` it and to the sky."""
        surface, node = face.surface, face.surface.node
        assert node is not None
        film: Value = self.convection
        to_air = to_sky = black_body(_NOMINAL, _NOMINAL)
        if self.coefficients == "variable":
            film = self._convection(net, surface, node - near) + wet * WET_FILM
            # That coefficient includes long waves, but EnergyPlus adds those of glass even so.
            is_combined = (
                self.outside_convection == "simple-combined" and surface.convection is None
            )
            if is_combined and not isinstance(surface, Glass):
                return [(near, film)]
            to_air, to_sky = black_body(node, near), black_body(node, sky)
        if surface.convection is not None:
            film = surface.convection + wet * WET_FILM
        view: Value = 0.0
        if not surface.sheltered:  # Near the horizon the sky is as warm as the air (Walton 1983).
            view = (1 + surface.normal[2]) / 2
            view = prod(each.sky for each in face.views) * view * sqrt(view)
        return [
            (near, film + surface.emissivity * (1 - view) * to_air),
            (sky, surface.emissivity * view * to_sky),
        ]

    def _convection(self, net: Network, surface: Surface, excess: Value) -> Value:
        """The coefficient, W/(m2.K), of a face that is `excess` K warmer than the air."""
        correlation = self.outside_convection
        if not _is_in_wind(surface):
            if correlation in ("doe-2", "tarp"):
                return convection.natural(surface, excess)
            return convection.outdoors(correlation, surface, excess, 0.0, 1.0, 1.0)
        upwind, normal = (net.weather("wind_east"), net.weather("wind_north"), 0.0), surface.normal
        windward = maximum(dot(upwind, normal) >= 0, absolute(normal[2]) >= _LEVEL)
        wind = maximum(net.weather("wind_speed"), 0.0)
        factor, exponent = self._wind_profile()
        slowing = factor * (surface.elevation / 10) ** exponent
        return convection.outdoors(correlation, surface, excess, wind, slowing, windward)


def _is_in_wind(surface: Surface) -> bool:
    return surface.wind_exposed and not surface.sheltered


class _Sky:
    """The Perez sky: beam with circumsolar, isotropic dome and horizon band, each in W/m2."""

    def __init__(self, net: Network) -> None:
        *_, height = (net.weather(f"sun_{axis}") for axis in ("east", "north", "up"))
        diffuse = net.weather("diffuse")
        direct = net.weather("direct") * (height > 0)
        circumsolar = diffuse * net.weather("circumsolar")
        self.horizontal = direct * height + diffuse
        self._beam = direct + circumsolar / maximum(height, _LOW_SUN)  # on a plane that faces it
        self._dome = diffuse - circumsolar
        self._horizon = diffuse * net.weather("horizon")

    def irradiate(self, face: Face, ground_reflectance: Value) -> None:
        """Give a face its sun, less what its views hide."""
        upward, views = face.surface.normal[2], face.views
        dome = prod(view.sky for view in views) * (1 + upward) / 2
        horizon = prod(view.horizon for view in views) * sqrt(maximum(1 - upward * upward, 0.0))
        ground = prod(view.ground for view in views) * (1 - upward) / 2
        sunlit = prod(view.sunlit(face.sun) for view in views)
        from_sky = maximum(self._dome * dome + self._horizon * horizon, 0.0)
        traced = (view.reflected(face.sun, self._beam, self._dome) for view in views)
        from_ground, from_obstructions = next(filter(None, traced), (self.horizontal * ground, 0.0))
        face.from_ground.target = from_ground * ground_reflectance
        reflected = face.from_ground + from_obstructions
        face.irradiate(self._beam * face.incidence * sunlit, from_sky + reflected)
