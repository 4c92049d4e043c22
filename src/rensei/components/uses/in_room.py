"""What the components of this package know of the room that they act on."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import model_validator

from rensei.components.constants import ELEVATIONS, SEA_LEVEL, air_density
from rensei.components.control.schedule import Schedule, Scheduled, value_of
from rensei.constants import HOUR
from rensei.errors import ModelError
from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, declarations, parameter
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Value

# The measure of the room that each kind of amount is multiplied by.
_MEASURES = {
    "per_area": "floor_area",
    "per_outer_area": "outer_area",
    "per_outer_wall_area": "outer_wall_area",
    "per_person": "people",
    "air_changes": "volume",
}
_DEFAULT_ELEVATION = 1.5  # m, the middle of a room on the ground floor


class ScheduledGroup(Parameters):
    """Parameters of which some may be schedules, whose values must keep within the same bounds."""

    @model_validator(mode="after")
    def _check_schedules(self) -> Self:
        for name, declaration in declarations(type(self)).items():
            if isinstance(schedule := getattr(self, name), Schedule):
                for value in schedule.extremes():
                    if not declaration.quantity.allows(value):
                        raise ValueError(
                            f"{name} comes to {value:g} in its schedule, but must be "
                            f"{declaration.quantity.range()}."
                        )
        return self


class InRoom(Component):
    """A component that acts on a room, whose measures it needs for amounts such as `per_area`."""

    floor_area: float | None = parameter(None, unit="m2", at_least=0)
    volume: float | None = parameter(None, unit="m3", above=0, description="Else the room's")
    outer_area: float | None = parameter(
        None, unit="m2", at_least=0, description="Of the faces to the outdoors"
    )
    outer_wall_area: float | None = parameter(None, unit="m2", at_least=0)
    elevation: float | None = parameter(
        None, unit="m", description="Of the room's middle; else 1.5", plausible=ELEVATIONS
    )

    _measures: Mapping[str, Value] = {}

    def in_room(self, **measures: Value) -> Self:
        """A copy that takes these measures, such as `floor_area`, where it was given none."""
        copy = self.model_copy()
        copy._measures = measures
        return copy

    def _place(self, net: Network, air: Port) -> "Place":
        given = {name: getattr(self, name) for name in InRoom.model_fields}
        known = {name: value for name, value in given.items() if value is not None}
        return Place(net, air, {"elevation": _DEFAULT_ELEVATION, **self._measures, **known})


class Place:
    """A room's air and its measures, within one component's `build`."""

    def __init__(self, net: Network, air: Port, measures: dict[str, Value]) -> None:
        self.net, self.air, self.measures = net, air, measures

    def value(self, value: Value | Schedule) -> Value:
        """The value of a parameter that may be a schedule."""
        return value_of(self.net, value)

    def density(self, temperature: Value) -> Value:
        """That of dry air (kg/m3) at the site's pressure."""
        return air_density(self.net.site("pressure", SEA_LEVEL), temperature)

    def measure(self, name: str, asker: str) -> Value:
        """One of the room's measures, which the parameter `asker` needs."""
        if name == "volume" and name not in self.measures:
            volume = self.measures[name] = self.air.read("volume", 0.0)
            self.net.require(volume > 0, f"{asker} needs the room's volume. Give `volume`.")
        if name not in self.measures:
            raise ModelError(f"{asker} needs the room's {name.replace('_', ' ')}. Give `{name}`.")
        return self.measures[name]


class PeakPlace(Place):
    """A room in which every schedule is at its highest, as for sizing."""

    def value(self, value: Value | Schedule) -> Value:
        return value.extremes()[1] if isinstance(value, Schedule) else value


class Amounts(ScheduledGroup):
    """An amount that is given outright or for each of some measure, times a `schedule`."""

    amounts: ClassVar[tuple[str, ...]]  # the fields that are summed

    schedule: Scheduled = parameter(1.0, unit="1", at_least=0, description="A factor")

    @model_validator(mode="after")
    def _check_amounts(self) -> Self:
        if not self._given(*self.amounts):
            raise ValueError(f"it has no amount. Give it one of {', '.join(self.amounts)}.")
        return self

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def full(self, place: Place) -> Value:
        """The sum of the amounts, before the schedule."""
        given = self._given(*self.amounts).items()
        return total(self._amount(place, name, place.value(value)) for name, value in given)

    def present(self, place: Place) -> Value:
        """The sum of the amounts, times the schedule."""
        return self.full(place) * place.value(self.schedule)

    def _amount(self, place: Place, name: str, value: Value) -> Value:
        if name not in _MEASURES:
            return value
        return value * (
            place.measure(_MEASURES[name], name) / (HOUR if name == "air_changes" else 1)
        )
