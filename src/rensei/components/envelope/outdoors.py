"""Outdoor air, sky and sun."""

from functools import partial

from rensei.components.constants import FILMS, SEA_LEVEL, Coefficients, air_density, black_body
from rensei.components.envelope.shading import unshaded_fractions
from rensei.components.envelope.surfaces import convection
from rensei.components.envelope.surfaces.face import Face, Vector, all_faces, dot
from rensei.components.envelope.surfaces.rain import WET_FILM, WETTING_RAIN, wet_bulb_depression
from rensei.components.psychrometrics import humidity_ratio, saturation_pressure
from rensei.math import fixed, maximum, sqrt
from rensei.network.model.component import Component
from rensei.network.model.fluids import HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.model.ports import Condition
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute

_NOMINAL = 10.0  # °C, at which constant radiation and density are taken
_LOW_SUN = 0.087  # the sine of 5 degrees, below which Perez's model holds the sun
_LEVEL = 0.98  # the cosine of a tilt up to which a face is always windward


class Outdoors(Component):
    """The weather, as the faces and openings that are connected to `air` meet it.

    Each face gets convection by wind and tilt, long-wave exchange with the sky and with ground at
    the air's temperature, and sun from the sky of Perez and others (1990), less its shading. In
    `rain`, the faces that are not sheltered are wet.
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

    def build(self, net: Network) -> None:
        air = net.boundary("air", net.weather("temperature"))
        sky = net.boundary("sky", net.weather("sky_temperature"))
        pressure = net.site("pressure", SEA_LEVEL)

        def humidity() -> Value:
            return humidity_ratio(saturation_pressure(net.weather("dew_point")), pressure)

        conditions: dict[str, Condition] = {"open": 1.0, HUMIDITY.name: humidity}
        net.notice(
            "rain has no effect with constant coefficients.",
            when=self.rain and self._is_given("rain") and self.coefficients == "constant",
        )
        if self.coefficients == "variable":
            net.site("pressure", net.weather("pressure"), define=True)
            conditions |= {"pressure": pressure, "density": air_density(pressure, air)}
        net.space_port(
            "air", air, accept=partial(self._link_faces, net, air, sky), conditions=conditions
        )
        net.output("temperature", air, unit="degC")
        net.output("sky_temperature", sky, unit="degC")
        net.output("sun", _Sky(net).horizontal, unit="W/m2", description="On the horizontal")

    def _link_faces(
        self, net: Network, air: Expression, sky: Expression, offers: list[list[Face]]
    ) -> None:
        """Give each connected face its sun, and link it to the air and the sky."""
        light = _Sky(net)
        wet: Value = 0.0
        exposed = air
        if self.rain and self.coefficients == "variable":
            wet = net.weather("rain") >= WETTING_RAIN
            depression = wet_bulb_depression(air, net.weather("dew_point"), net.weather("pressure"))
            exposed = net.boundary("air_and_rain", air - wet * depression)
        for face in all_faces(offers):
            open_sky = 1.0 if face.sheltered else light.irradiate(face, self.ground_reflectance)
            face.outdoors.target = 1.0
            if face.node is None:
                continue
            if face.keeps_film:
                face.exchange(net, (air, face.film))
                continue
            # Near the horizon the sky is as warm as the air (Walton 1983).
            view = (1 + face.normal[2]) / 2
            view = 0.0 if face.sheltered else open_sky * view * sqrt(view)
            near = air if face.sheltered else exposed
            film: Value = self.convection
            to_air = to_sky = black_body(_NOMINAL, _NOMINAL)
            if self.coefficients == "variable":
                film = _convection_coefficient(net, face, face.node - near, wet)
                to_air, to_sky = black_body(face.node, near), black_body(face.node, sky)
            face.exchange(
                net,
                (near, film + face.emissivity * (1 - view) * to_air),
                (sky, face.emissivity * view * to_sky),
            )


def _convection_coefficient(net: Network, face: Face, excess: Value, wet: Value) -> Value:
    """The coefficient, W/(m2.K), of a face that is `excess` K warmer than the air."""
    if face.sheltered:
        return convection.natural(face, excess)
    upwind = net.weather("wind_east"), net.weather("wind_north"), 0.0
    windward = maximum(dot(upwind, face.normal) >= 0, absolute(face.normal[2]) >= _LEVEL)
    wind = maximum(net.weather("wind_speed"), 0.0)
    return convection.outdoors(face, excess, wind, windward) + wet * WET_FILM


class _Sky:
    """The Perez sky: beam with circumsolar, isotropic dome and horizon band, each in W/m2."""

    def __init__(self, net: Network) -> None:
        self.sun: Vector = net.weather("sun_east"), net.weather("sun_north"), net.weather("sun_up")
        height, diffuse = self.sun[2], net.weather("diffuse")
        direct = net.weather("direct") * (height > 0)
        circumsolar = diffuse * net.weather("circumsolar")
        self.horizontal = direct * height + diffuse
        self._beam = direct + circumsolar / maximum(height, _LOW_SUN)  # on a plane that faces it
        self._dome = diffuse - circumsolar
        self._horizon = diffuse * net.weather("horizon")

    def irradiate(self, face: Face, ground_reflectance: Value) -> float:
        """Set the sun on a face. Returns the fraction of its sky that shading leaves open."""
        upward = face.normal[2]
        steepness = sqrt(maximum(1 - upward * upward, 0.0))
        incidence = maximum(dot(self.sun, face.normal), 0.0)
        sunlit: Value = 1.0
        dome = horizon = ground = 1.0
        if face.shading:
            shaded = face.shading.around(face.width, face.height)
            dome, horizon, ground = unshaded_fractions(shaded, fixed(face.tilt))
            (east, north, up), (right_east, right_north, _) = face.normal, face.rightward
            uphill = -up * right_north, up * right_east, east * right_north - north * right_east
            sunlit = shaded.sunlit(incidence, dot(self.sun, face.rightward), dot(self.sun, uphill))
        from_sky = self._dome * (dome * (1 + upward) / 2) + self._horizon * (horizon * steepness)
        from_ground = self.horizontal * (ground * ground_reflectance * (1 - upward) / 2)
        face.beam.target = self._beam * incidence * sunlit
        face.diffuse.target = maximum(from_sky, 0.0) + from_ground
        face.incidence.target = incidence
        face.sun_east.target, face.sun_north.target, face.sun_up.target = self.sun
        return dome
