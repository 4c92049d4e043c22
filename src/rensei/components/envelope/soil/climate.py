"""The yearly wave at the ground's surface, which follows the site."""

from math import pi
from typing import Annotated, NamedTuple

from pydantic import Field, FiniteFloat

from rensei.constants import DAY, YEAR
from rensei.math import cos, sin
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.model.site import Site
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.surfaces import Face

_WAVE = "mean_temperature", "swing", "coldest_day"


class Wave(NamedTuple):
    """A yearly wave at the present time."""

    mean: Value
    now: Value  # its departure from the mean
    before: Value  # the same, a quarter of a year ago

    @classmethod
    def of(cls, net: Network, mean: Value, swing: Value, lowest_day: Value) -> "Wave":
        year = ForwardReference(YEAR)  # s
        net.at_site(lambda site: setattr(year, "target", site.calendar.year if site else YEAR))
        phase = 2 * pi * (net.time - lowest_day * DAY) / year
        return cls(mean, -swing * cos(phase), -swing * sin(phase))

    def delayed(self, angle: Value) -> Value:
        """The departure from the mean, an `angle` (rad) of the year ago."""
        return cos(angle) * self.now + sin(angle) * self.before

    def through(self, gain: complex) -> Value:
        """The departure from the mean, scaled and shifted by a frequency response."""
        return gain.real * self.now - gain.imag * self.before

    def plus(self, factor: Value, other: "Wave") -> "Wave":
        return Wave(*(own + factor * added for own, added in zip(self, other, strict=True)))


def link_to_soil(
    net: Network,
    face: Face,
    soil: Expression,
    coefficient: Value,
    given: Value,
    stored: Value = 0.0,
) -> None:
    """Link a face to the soil by a `coefficient`, W/(m2.K), beside which it is `given` W/m2.

    `stored` (W) is what other links take from the face.
    """
    face.link(net, (soil, coefficient))
    if (node := face.surface.node) is not None:
        gain = net.source(node, face.surface.area * given, label=f"{net.path}.soil")
        assert face.heat.target is not None
        face.heat.target += stored - gain


class Soil(Component):
    """The part that all models of the soil share: the yearly wave of the air above it."""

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
    without_weather: tuple[FiniteFloat, Annotated[FiniteFloat, Field(ge=0)]] | None = None  # °C, K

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
                    "mean_temperature is {} °C at any site if the weather comes from inputs. For "
                    "that, give the site's mean_temperature, swing and coldest_day. A run with a "
                    "weather file takes them from it.",
                    when=mean == mean.value,
                    value=mean,
                )

        if following:
            net.at_site(follow)
        return [following.get(name, getattr(self, name)) for name in _WAVE]
