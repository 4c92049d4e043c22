"""Give a build the design loads that its components ask for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from rensei.coupling.flatten.assembly import Assembly
from rensei.network.model.flat_model import Notice
from rensei.network.model.rooms import DeclaredRoom, Design, Duty
from rensei.network.model.system import System
from rensei.network.symbolic.expression import Choice
from rensei.simulation.sizing.equipment import equipment_in
from rensei.weather import Weather, read_weather

if TYPE_CHECKING:  # a build has a sizer, which builds and runs a model of its own
    from rensei.simulation.run.building import WeatherChoice
    from rensei.simulation.sizing.design_loads import DesignLoads, Peak
    from rensei.weather.design.day import DesignDays


@dataclass
class Sizer(Design):
    """The design loads of one model in one weather. They are computed when first asked for."""

    system: System
    choice: WeatherChoice
    part_values: Mapping[str, float] | None = None
    set_points: Mapping[Duty, float] | None = None  # °C, in place of the rooms' own

    @cached_property
    def weather(self) -> Weather:
        """The run's. If that comes from inputs, it is the model's own or the default."""
        choices = self.choice, self.system.weather
        chosen = next((it for it in choices if it is not None and it != "inputs"), None)
        return chosen if isinstance(chosen, Weather) else read_weather(chosen)

    @cached_property
    def design(self) -> DesignDays:
        from rensei.weather.design.climate import design_days

        return design_days(self.weather, self.system.design_days)

    @cached_property
    def loads(self) -> DesignLoads:
        from rensei.simulation.sizing.design_loads import design_loads

        return design_loads(
            *(self.system, self.weather, self.design),
            set_points=self.set_points,
            part_values=self.part_values,
        )

    def load(self, room: DeclaredRoom, duty: Duty) -> float:
        return self._peak(room, duty).load

    def set_point(self, room: DeclaredRoom, duty: Duty) -> float:
        return self._peak(room, duty).set_point

    def _peak(self, room: DeclaredRoom, duty: Duty) -> Peak:
        loads = self.loads.rooms[room.path]
        return loads.heating if duty == "heating" else loads.cooling

    def outdoor(self, duty: Duty) -> float:
        extreme = min if duty == "heating" else max
        return extreme(day.temperature for day in self.design.days if day.duty == duty)

    def record(self, assembly: Assembly) -> None:
        """If an assembly asked for design loads, note that its sizes rest on them.

        A sweep then builds again for any parameter that may change them. An FMU keeps its sizes.
        """
        flat = assembly.flat
        if not any(room._design_loads for room in flat.rooms.values()):
            return
        plant = tuple(f"{path}." for path in equipment_in(flat))
        for item in flat.parameters:
            if "set_point" in item.name or not item.name.startswith(plant):
                is_same = float(item.value).__eq__
                item.choices.append(Choice((item,), is_same, valid=True, is_mesh=True))
        messages = list(self.loads.notices)
        if flat.tunable is True or self.choice == "inputs":  # no results will show the loads
            heating, cooling = (load / 1000 for load in self.loads.coincident.values())
            messages.append(
                f"Sizes that are left out are fixed by design loads of {heating:.3g} kW for "
                f"heating and {cooling:.3g} kW for cooling, from {self.design.source}. "
                "`rensei size` lists them."
            )
        flat.notices += [Notice(1.0, 0.0, text.replace("{}", "{ }"), "") for text in messages]
