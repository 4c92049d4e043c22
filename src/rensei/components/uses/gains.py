"""Heat, vapour and carbon dioxide from people, lights and equipment."""

from collections.abc import Iterable
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from rensei.components.constants import GAINS
from rensei.components.control.schedule import Scheduled
from rensei.components.psychrometrics import LATENT_HEAT
from rensei.components.uses.in_room import Amounts, Place
from rensei.math import clip, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import HUMIDITY, Tracer
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value

Carrier = Literal["electricity", "gas", "district_heat", "other", "none"]

# The sensible heat (W) of a person, as in EnergyPlus's Engineering Reference: a fit to Carrier's
# (1965) tables. Rows are powers of the air's temperature (°C), and columns of the activity (W).
_SENSIBLE_HEAT = (
    (6.461927, 0.946892, 2.55737e-5),
    (7.139322, -0.0627909, 5.89172e-5),
    (-0.198550, 9.40018e-4, -1.49532e-6),
)


class Gain(NamedTuple):
    """What a source gives to a room. All but `co2` are in W."""

    sensible: Value
    radiant: Value = 0.0  # this and the next two are parts of the sensible heat
    visible: Value = 0.0
    return_air: Value = 0.0
    latent: Value = 0.0
    co2: Value = 0.0  # m3/s


def summed(gains: Iterable[Gain]) -> Gain:
    return Gain(*map(total, zip(Gain(0.0), *gains, strict=True)))


def release(place: Place, gain: Gain) -> None:
    """Add a gain to a room. Its vapour and CO2 count only if the model carries those tracers."""
    net, air = place.net, place.air
    net.source(air.radiant, gain.radiant, label="gains")
    if isinstance(gain.visible, Expression) or gain.visible:
        net.light(air, gain.visible, label="gains")
    net.source(air, gain.sensible - gain.radiant - gain.visible, label="gains")

    def add(tracer: Tracer) -> None:
        if tracer == HUMIDITY:
            net.source(net.tracer(air, tracer), gain.latent / LATENT_HEAT, label="gains")
        elif tracer.name == "co2":
            net.source(net.tracer(air, tracer), 1e6 * place.density(20.0) * gain.co2)

    net.with_tracers(add)


class _Shares(Amounts):
    shares: ClassVar[tuple[str, ...]]

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        given = self._given(*self.shares).items()
        shares = {name: x if isinstance(x, float) else x.extremes()[0] for name, x in given}
        if sum(shares.values()) > 1 + 1e-6:
            listed = " and ".join(f"{name} = {share:g}" for name, share in shares.items() if share)
            raise ValueError(f"{listed} come to more than 1. Lower them.")
        return self


class People(Amounts):
    """People, who each give off their `activity` as sensible and latent heat."""

    amounts = "count", "per_area", "area_each"

    count: Scheduled | None = parameter(None, unit="1", at_least=0)
    per_area: Scheduled | None = parameter(None, unit="1/m2", at_least=0, plausible=(None, 5))
    area_each: Scheduled | None = parameter(None, unit="m2", above=0, plausible=(0.2, None))
    activity: Scheduled = parameter(
        120.0, unit="W", at_least=0, description="Of each", plausible=(20, 1500)
    )
    radiant_share: Scheduled = parameter(
        0.3, unit="1", at_least=0, at_most=1, description="Of the sensible heat"
    )
    sensible_share: Scheduled | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Else by the air's temperature"
    )
    co2: float | None = parameter(
        None, unit="m3/(s.W)", at_least=0, at_most=1e-6, description="Else 3.82e-8"
    )

    def _amount(self, place: Place, name: str, value: Value) -> Value:
        if name == "area_each":
            return place.measure("floor_area", name) / value
        return super()._amount(place, name, value)

    def gain(self, place: Place) -> Gain:
        count, activity = self.present(place), place.value(self.activity)
        sensible: Value
        if self.sensible_share is None:
            sensible = count * place.net.held(sensible_heat(activity, place.air), gentle=True)
        else:
            sensible = count * activity * place.value(self.sensible_share)
        radiant, heat = sensible * place.value(self.radiant_share), count * activity
        co2 = heat * (3.82e-8 if self.co2 is None else self.co2)
        return Gain(sensible, radiant, latent=heat - sensible, co2=co2)


def sensible_heat(activity: Value, temperature: Value) -> Value:
    """The part (W) of a person's activity (W) that is sensible, in air at a temperature (°C)."""
    constant, linear, square = (a + activity * (b + activity * c) for a, b, c in _SENSIBLE_HEAT)
    return clip(constant + temperature * (linear + temperature * square), 0.0, activity)


class Lights(_Shares):
    """Electric lights. What the shares leave of their power heats the air."""

    amounts = "power", "per_area", "per_person"
    shares = "radiant_share", "visible_share", "return_air_share", "lost_share"

    power: Scheduled | None = parameter(None, unit="W", at_least=0)
    per_area: Scheduled | None = parameter(None, unit="W/m2", at_least=0, plausible=(None, 500))
    per_person: Scheduled | None = parameter(None, unit="W", at_least=0)
    radiant_share: Scheduled = parameter(0.4, unit="1", at_least=0, at_most=1)
    visible_share: Scheduled = parameter(0.2, unit="1", at_least=0, at_most=1)
    return_air_share: Scheduled | None = parameter(None, unit="1", at_least=0, at_most=1)
    lost_share: Scheduled | None = parameter(None, unit="1", at_least=0, at_most=1)
    carrier: Carrier = "electricity"
    end_use: str = "lights"

    def gain(self, place: Place, power: Value) -> Gain:
        shares = (getattr(self, name) for name in self.shares)
        *parts, lost = (0.0 if x is None else power * place.value(x) for x in shares)
        return Gain(power - lost, *parts)


class Equipment(_Shares):
    """Appliances. What the shares leave of their power heats the air. A negative power cools."""

    amounts = "power", "per_area", "per_person"
    shares = "radiant_share", "latent_share", "lost_share"

    power: Scheduled | None = parameter(None, unit="W")
    per_area: Scheduled | None = parameter(None, unit="W/m2")
    per_person: Scheduled | None = parameter(None, unit="W")
    schedule: Scheduled = parameter(1.0, unit="1", description="A factor")
    radiant_share: Scheduled = parameter(0.3, unit="1", at_least=0, at_most=1)
    latent_share: Scheduled = parameter(0.0, unit="1", at_least=0, at_most=1)
    lost_share: Scheduled = parameter(0.0, unit="1", at_least=0, at_most=1)
    carrier: Carrier = "electricity"
    end_use: str = "equipment"

    def gain(self, place: Place, power: Value) -> Gain:
        radiant, latent, lost = (power * place.value(getattr(self, name)) for name in self.shares)
        return Gain(power - latent - lost, radiant, latent=latent)


class Gains(Component):
    """Heat and vapour that a signal releases in a room. Any number of them may feed one room.

    The `radiant_share` of the `power` goes to the room's faces, and the rest to its air. The
    `latent` heat is vapour, which counts if the model has a `Humidity`.
    """

    power: float = signal(100.0, unit="W", description="Sensible", plausible=GAINS)
    latent: float = signal(0.0, unit="W", applies="only in a model with a Humidity")
    radiant_share: float = parameter(0.5, unit="1", at_least=0, at_most=1)

    def build(self, net: Network) -> None:
        gain = Gain(self.power, self.radiant_share * self.power, latent=self.latent)
        release(Place(net, net.heat_port("room"), {}), gain)
        net.output("heat", self.power, unit="W", description="Sensible")
