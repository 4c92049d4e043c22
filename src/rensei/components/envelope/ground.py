"""The ground."""

from math import pi
from typing import Annotated

from pydantic import Field, FiniteFloat

from rensei.constants import DAY, YEAR
from rensei.math import cos, exp, sqrt
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.model.site import Site
from rensei.network.symbolic.expression import ForwardReference, Value
from rensei.surfaces import Face, Surroundings

_WAVE = "mean_temperature", "swing", "coldest_day"


class Ground(Component):
    """Undisturbed soil at a depth, which faces reach through the soil above it.

        T = mean - swing * exp(-z) * cos(2 pi (day - coldest_day) / 365 - z)

    with z the depth over the year's penetration depth (Kusuda and Achenbach 1965). Each of
    `mean_temperature`, `swing` and `coldest_day` that is left out is that of the weather's air
    temperature. With no weather file they keep their defaults, unless `without_weather` gives
    another mean and swing.
    """

    mean_temperature: float = parameter(10.0, unit="degC", description="Else the weather's")
    swing: float = parameter(
        0.0,
        unit="K",
        at_least=0,
        description="Yearly amplitude at the surface; else the weather's",
        plausible=(None, 40),
    )
    coldest_day: float = parameter(
        20.0,
        unit="d",
        description="At the surface, from 1 January; else the weather's",
        plausible=(-366, 366),
    )
    depth: float = parameter(2.0, unit="m", above=0, plausible=(None, 50))
    conductivity: float = parameter(1.5, unit="W/(m.K)", above=0, plausible=(None, 20))
    heat_capacity: float = parameter(2.2e6, unit="J/(m3.K)", above=0, plausible=(1e4, None))
    without_weather: tuple[FiniteFloat, Annotated[FiniteFloat, Field(ge=0)]] | None = None  # °C, K

    def build(self, net: Network) -> None:
        mean, swing, coldest_day = self._wave(net)
        year = ForwardReference(YEAR)  # s
        net.at_site(lambda site: setattr(year, "target", site.calendar.year if site else YEAR))
        depths = self.depth / sqrt(self.conductivity / self.heat_capacity * YEAR / pi)
        phase = 2 * pi * (net.time - coldest_day * DAY) / year - depths
        soil = net.boundary("soil", mean - swing * exp(-depths) * cos(phase))

        def join(faces: list[Face]) -> None:
            for face in faces:
                face.link(net, (soil, self.conductivity / self.depth))

        ground = Surroundings("ground", join)
        net.space_port("soil", soil, conditions={"solid": 1.0}, surroundings=ground)
        net.output("temperature", soil, unit="degC")
        for name in filter(self._is_given, ("coldest_day", "heat_capacity")):
            net.notice(f"{name} has no effect, since the swing is 0.", when=swing == 0)

    def _wave(self, net: Network) -> list[Value]:
        """The mean, the swing and the coldest day, of which those left out follow the site."""
        left_out = {name: net._left_out(name) for name in _WAVE}
        following = {name: item for name, item in left_out.items() if item is not None}

        def follow(site: Site | None) -> None:
            figures = site.air_wave if site else self.without_weather or ()
            for name, figure in zip(_WAVE, figures, strict=False):
                if name in following:
                    following[name].value = figure
            mean = following.get("mean_temperature")
            if site and not site.knows_year:
                for name, item in following.items():
                    net.notice(
                        f"{name} is a rough estimate, {{}} {item.quantity.unit}, since the weather "
                        f"covers only {site.days:.3g} days. Give it, or a whole year of weather.",
                        when=item == item.value,
                        value=item,
                    )
            elif mean is not None and not figures and net._flat.weather:
                net.notice(
                    "mean_temperature is {} °C at any site, since the weather comes from inputs. "
                    "Give the site's mean_temperature, swing and coldest_day.",
                    when=mean == mean.value,
                    value=mean,
                )

        if following:
            net.at_site(follow)
        return [following.get(name, getattr(self, name)) for name in _WAVE]
