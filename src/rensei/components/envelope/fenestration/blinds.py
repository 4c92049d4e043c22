"""Blinds, shades and screens: what they are made of, and when they close."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from rensei.components.constants import SUN
from rensei.components.control.schedule import Scheduled, value_of
from rensei.components.data import filled_in
from rensei.components.uses.in_room import ScheduledGroup
from rensei.math import clip, maximum, minimum, where
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Face

_ROUNDING = 1e-9
_FAR = 1e4  # keeps the signal's margin beyond the others, whose slopes locate a crossing


class Slats(Parameters):
    """Flat slats, as of a venetian blind."""

    width: float = parameter(0.025, unit="m", above=0, plausible=(None, 1))
    spacing: float = parameter(0.02, unit="m", above=0, plausible=(None, 1))
    thickness: float = parameter(0.0, unit="m", at_least=0, plausible=(None, 0.1))
    angle: float = parameter(
        45.0,
        unit="deg",
        at_least=-90,
        at_most=90,
        description="0 is open; else the outer edge is lowered, or turned left as seen from inside",
    )
    vertical: bool = False


def _sun_limit(description: str) -> Any:
    return parameter(None, unit="W/m2", at_least=0, description=description, plausible=SUN)


class Rule(ScheduledGroup):
    """Closes a blind as far as its `schedule` says, while all of its conditions hold."""

    sun_above: float | None = _sun_limit("On the window")
    horizontal_sun_above: float | None = _sun_limit("On open, level ground")
    room_above: float | None = parameter(None, unit="degC")
    room_below: float | None = parameter(None, unit="degC")
    outdoors_above: float | None = parameter(None, unit="degC")
    outdoors_below: float | None = parameter(None, unit="degC")
    night: bool | None = None  # true for while the sun is down, false for while it is up
    schedule: Scheduled = parameter(1.0, unit="1", at_least=0, at_most=1)
    dead_band: float = parameter(
        0.5,
        unit="K",
        at_least=0,
        description="By which the room must come back",
        plausible=(None, 10),
        applies="only with room_above or room_below",
    )

    def closed(self, net: Network, name: str, outside: Face, inside: Face, signal: Value) -> Value:
        """From 0 to 1. It switches at the moment of each crossing, while `signal` is below 0."""
        margins: list[tuple[Value, Value]] = []  # each is above 0 while its condition holds
        if self.sun_above is not None:
            margins.append((outside.beam + outside.diffuse - self.sun_above, 0.0))
        if self.horizontal_sun_above is not None:
            direct = net.weather("direct") * maximum(net.weather("sun_up"), 0.0)
            margins.append((direct + net.weather("diffuse") - self.horizontal_sun_above, 0.0))
        if self.night is not None:
            margins.append(((-1 if self.night else 1) * net.weather("sun_up"), 0.0))
        for face, above, below, band in (
            (inside, self.room_above, self.room_below, self.dead_band),
            (outside, self.outdoors_above, self.outdoors_below, 0.0),
        ):
            margins += [] if above is None else [(face.port - above, band)]
            margins += [] if below is None else [(below - face.port, band)]
        share = value_of(net, self.schedule)
        if not margins:
            return share
        margins.append((-_FAR * signal, 0.0))
        closing: list[Value] = [margin > 0 for margin, _ in margins]
        opening: list[Value] = [margin + band <= 0 for margin, band in margins]
        return share * net.switch(name, on=reduce(minimum, closing), off=reduce(maximum, opening))


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, Mapping | Rule) else value


class Blind(Parameters):
    """A layer that is drawn over the glass while any of its `rules` holds, or always with none.

    The solar figures are for normal incidence. With `slats`, they are those of a slat's material.
    """

    like: str = ""  # the blind whose keys fill in those that are left out
    position: Literal["inside", "outside", "between"] = "inside"
    transmittance: float = parameter(0.0, unit="1", at_least=0, at_most=1)
    reflectance: float = parameter(0.5, unit="1", at_least=0, at_most=1)
    openness: float = parameter(
        0.0,
        unit="1",
        at_least=0,
        at_most=0.99,
        description="Its holes, which are part of its transmittance",
        applies="only without slats",
    )
    slats: Slats | None = None
    emissivity: float = parameter(0.9, unit="1", above=0, at_most=1, description="Of its material")
    long_wave_transmittance: float = parameter(
        0.0, unit="1", at_least=0, at_most=1, description="Of its material"
    )
    resistance: float = parameter(
        0.0, unit="m2.K/W", at_least=0, description="From face to face", plausible=(None, 5)
    )
    gap: float = parameter(0.05, unit="m", above=0, description="To the glass", plausible=(None, 2))
    edge_opening: float = parameter(
        0.5, unit="1", at_least=0, at_most=1, description="The share of the gap's rim that is open"
    )
    permeability: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Open to air; else its holes or slits"
    )
    rules: Annotated[Sequence[Rule], BeforeValidator(_listed)] = []

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        return filled_in("blinds", values)

    @model_validator(mode="after")
    def _check_sums(self) -> Self:
        for keys in ("transmittance", "reflectance"), ("emissivity", "long_wave_transmittance"):
            if (whole := sum(peek(getattr(self, key)) for key in keys)) > 1 + _ROUNDING:
                raise ValueError(f"{' and '.join(keys)} add up to {whole:g}. Keep that within 1.")
        if peek(self.openness - self.transmittance) > _ROUNDING:
            raise ValueError(
                f"its openness is {peek(self.openness):g}, which is more than its transmittance. "
                "Give the whole transmittance, with that of the holes."
            )
        return self

    def with_values(self, values: Mapping[str, Any]) -> Self:
        if "like" not in values:
            return super().with_values(values)
        rest = {name: values[name] for name in values if name != "like"}
        return type(self)(like=values["like"]).with_values(rest)

    def closed(self, net: Network, outside: Face, inside: Face, signal: Value) -> Value:
        """From 0 to 1: the `signal`, or what the rules say while that is negative."""
        shares = [
            rule.closed(net, f"blind_rule_{index}", outside, inside, signal)
            for index, rule in enumerate(self.rules, start=1)
        ]
        return where(signal < 0, reduce(maximum, shares or [1.0]), clip(signal, 0.0, 1.0))


# A blind, or its name.
NamedBlind = Annotated[Blind, BeforeValidator(lambda x: {"like": x} if isinstance(x, str) else x)]
