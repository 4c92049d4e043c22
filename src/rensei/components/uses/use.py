"""How a room is used."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from rensei.components.control.schedule import Scheduled
from rensei.components.data import filled_in
from rensei.components.uses.gains import Equipment, Gain, Lights, People, release, summed
from rensei.components.uses.in_room import InRoom, PeakPlace, Place, ScheduledGroup
from rensei.components.uses.outdoor_air import (
    AirFlow,
    InfiltrationRate,
    Inflow,
    Outside,
    VentilationRate,
    let_in,
)
from rensei.math import total, where
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.rooms import Line
from rensei.network.symbolic.expression import Value

_OFF = {"heating": -100.0, "cooling": 200.0}  # °C, set points that no room reaches
_ONE_OR_MORE = BeforeValidator(lambda x: [x] if isinstance(x, dict | Parameters) else x)


class OutdoorAir(AirFlow):
    """The outdoor air that a room needs. If it `enters`, it does so with no system to supply it."""

    amounts = *AirFlow.amounts, "per_person"

    per_person: Scheduled | None = parameter(
        None, unit="m3/s", at_least=0, description="Of those present", plausible=(None, 0.2)
    )
    enters: bool = False


class Use(InRoom, ScheduledGroup):
    """The people, lights, equipment, outdoor air and set points of a room.

    `like` names a use in the library, which fills in what is left out. Each kind of entry may be
    one table or a list of them. An entry's amounts are summed, and multiplied by its `schedule`;
    any amount, share, limit or set point may itself be a schedule. Radiant and visible heat go to
    the room's faces. Vapour and CO2 are released if the model has a `Humidity` or a `Gas`. The set
    points are inputs, which systems read and a controller may override. `infiltration` and
    `ventilation` are as in the components of those names.
    """

    like: str = ""
    people: Annotated[list[People], _ONE_OR_MORE] = []
    lights: Annotated[list[Lights], _ONE_OR_MORE] = []
    equipment: Annotated[list[Equipment], _ONE_OR_MORE] = []
    infiltration: Annotated[list[InfiltrationRate], _ONE_OR_MORE] = []
    ventilation: Annotated[list[VentilationRate], _ONE_OR_MORE] = []
    outdoor_air: OutdoorAir | None = None
    heating_set_point: Scheduled | None = parameter(None, unit="degC")
    cooling_set_point: Scheduled | None = parameter(None, unit="degC")
    heating_on: Scheduled | None = parameter(None, unit="1", at_least=0, description="0 is off")
    cooling_on: Scheduled | None = parameter(None, unit="1", at_least=0, description="0 is off")

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        return filled_in("uses", values)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind in _OFF:
            if getattr(self, f"{kind}_on") is not None and self._set_point(kind) is None:
                raise ValueError(f"{kind}_on needs a {kind}_set_point. Give that too.")
        return self

    def with_values(self, values: Mapping[str, Any]) -> Self:
        if "like" not in values:
            return super().with_values(values)
        measures = {name: getattr(self, name) for name in InRoom.model_fields}
        fresh = type(self)(like=values["like"], **measures)
        return fresh.with_values({name: values[name] for name in values if name != "like"})

    def signals(self) -> list[str]:
        """The names of its set points and of the outputs that tell of gains and air."""
        has = {
            "heating_set_point": self.heating_set_point is not None,
            "cooling_set_point": self.cooling_set_point is not None,
            "occupants people": self.people,
            "lights": self.lights,
            "equipment": self.equipment,
            "gains": self.people or self.lights or self.equipment,
            "outdoor_air peak_outdoor_air": self.outdoor_air,
            "infiltration infiltration_heat": self.infiltration,
            "ventilation ventilation_heat": self._is_ventilated,
        }
        return [name for names, exists in has.items() if exists for name in names.split()]

    def build(self, net: Network) -> None:
        place = self._place(net, net.heat_port("room"))
        place.measures["people"] = total(people.full(place) for people in self.people)
        self._add_gains(net, place)
        place.measures["people"] = total(people.present(place) for people in self.people)
        if self.people:
            net.output("occupants", place.measures["people"], unit="1")
            net.count_people(place.air, place.measures["people"])
        self._add_outdoor_air(net, place)
        for kind, off in _OFF.items():
            if (given := self._set_point(kind)) is not None:
                value, on = place.value(given), getattr(self, f"{kind}_on")
                value = value if on is None else where(place.value(on) > 0, value, off)
                value = net.input(f"{kind}_set_point", unit="degC", default=value)
                net.output(f"{kind}_target", value, unit="degC", description="The set point")

    def _set_point(self, kind: str) -> Scheduled | None:
        return self.heating_set_point if kind == "heating" else self.cooling_set_point

    @property
    def _is_ventilated(self) -> bool:
        return bool(self.ventilation or (self.outdoor_air and self.outdoor_air.enters))

    def _add_gains(self, net: Network, place: Place) -> None:
        gains: list[Gain] = [people.gain(place) for people in self.people]
        if gains:
            net.output("people", summed(gains).sensible, unit="W", description="Sensible heat")
        for name, consumers in ("lights", self.lights), ("equipment", self.equipment):
            powers: list[Value] = []
            for consumer in consumers:
                powers.append(consumer.present(place))
                gains.append(consumer.gain(place, powers[-1]))
                if consumer.carrier != "none":
                    net.end_use(powers[-1], carrier=consumer.carrier, use=consumer.end_use)
            if powers:
                net.output(name, total(powers), unit="W", description="Consumed")
        if not gains:
            return
        gain = summed(gains)
        if any(lights.return_air_share is not None for lights in self.lights):
            # A source at a port that is left open comes to nothing, so the room keeps that heat.
            port = net.heat_port("return_air", optional=True)
            carried = net.source(port, gain.return_air, label="gains")
            gain = gain._replace(sensible=gain.sensible - carried)
        release(place, gain)
        net.output("gains", gain.sensible, unit="W", description="Sensible, into the room")

    def _add_outdoor_air(self, net: Network, place: Place) -> None:
        is_sealed = not (self.infiltration or self._is_ventilated)
        outside = Outside(place, net.heat_port("outdoors", optional=is_sealed))
        leaks = [item.inflow(outside, place.value(item.schedule)) for item in self.infiltration]
        airing = [item.inflow(outside, place.value(item.schedule)) for item in self.ventilation]
        for item, inflow in zip(self.ventilation, airing, strict=True):
            item.run_fans(place, inflow.volume)
        if self.outdoor_air:
            needed = self.outdoor_air.present(place)
            net.output("outdoor_air", needed, unit="m3/s", description="Needed, as standard air")
            peak = PeakPlace(net, place.air, dict(place.measures))
            peak.measures["people"] = total(people.present(peak) for people in self.people)
            net.output("peak_outdoor_air", self.outdoor_air.present(peak), unit="m3/s")
            if self.outdoor_air.enters:
                airing.append(Inflow(needed, needed * outside.density("standard")))
        lines: dict[Line, list[Inflow]] = {"infiltration": leaks, "ventilation": airing}
        for name, inflows in lines.items():
            if inflows:
                heat = let_in(outside, inflows, flow_name=name, heat_name=f"{name}_heat")
                net.count_as(name, heat)


# For a field that takes a use, its table, or its name in the library or the model file.
NamedUse = Annotated[Use, BeforeValidator(lambda x: Use(like=x) if isinstance(x, str) else x)]
