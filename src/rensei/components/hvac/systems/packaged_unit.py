"""One room's unit of `PackagedUnits`: its sizes, its parts and its thermostat."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from rensei.components.hvac.air.fan import VariableFan
from rensei.components.hvac.air.mixing_box import MixingBox
from rensei.components.hvac.control import demand
from rensei.components.hvac.sources.dx_cooling import USUAL_FLOW, DXCooling, DXCoolingCoil
from rensei.components.hvac.sources.dx_heating import DXHeating, DXHeatingCoil
from rensei.components.hvac.sources.furnace import Furnace, FurnaceRatings
from rensei.components.hvac.stream import TINY, standard_density
from rensei.components.hvac.systems.design import HEAT_CAPACITY, heat_pump_rating, summer_mixture
from rensei.components.hvac.systems.parts import OutdoorNeed, filled_in
from rensei.errors import ModelError
from rensei.math import clip, maximum, minimum, nominal, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.ports import Output
from rensei.network.model.rooms import DeclaredRoom, Duty
from rensei.network.symbolic.choices import has_part
from rensei.network.symbolic.expression import ForwardReference, Value

if TYPE_CHECKING:  # the system is made of units, which read its settings
    from rensei.components.hvac.systems.packaged import PackagedUnits

_Coil = TypeVar("_Coil", bound=Component)
# m3/s for each W of a rating, for which the fan is sized; a furnace then warms the air by 30 K
_USUAL_FLOWS = {"cooling": USUAL_FLOW, "heat_pump": USUAL_FLOW, "furnace": 2.76e-5}
_FLOWS = 4.0e-5, 6.0e-5  # m3/s for each W of cooling, between which units are made
_HOTTEST_FLOW = 1.4e-5  # m3/s for each W of heat, which warms it by 60 K
_COLDEST_MIXTURE = 12.0  # °C, to which an economiser cools the supply
_LEAST_SENSIBLE = 0.3  # of a cooling coil's rating, that is counted on for the design day
_LEAST_LOAD = 2.0  # W/m3, for which a coil is sized even if the design day asks for less


def _rating(description: str) -> Any:
    return parameter(None, unit="W", at_least=0, description=description, plausible=(100, None))


class CoolingSection(DXCooling):
    rating: float | None = _rating("Gross, of each unit; else by its room")  # type: ignore[assignment]


class FurnaceSection(FurnaceRatings):
    rating: float | None = _rating("Of each unit; else by its room")  # type: ignore[assignment]


class HeatPumpSection(DXHeating):
    rating: float | None = _rating("Of each unit; else as its cooling")  # type: ignore[assignment]


class Sizes(Parameters):
    """The sizes of one room's unit, in place of those for all."""

    flow: float | None = parameter(None, unit="m3/s", above=0, plausible=(None, 500))
    cooling: float | None = _rating("Gross")
    furnace: float | None = _rating("")
    heat_pump: float | None = _rating("")


class _Stage(NamedTuple):
    """One way to heat or cool."""

    size: Value  # W, roughly; 0 while it may not run
    capacity: Value  # W, that the room gets


_NO_STAGE = _Stage(0.0, 0.0)


class Unit:
    """Adds the parts of one room's unit, under names that begin with the room's."""

    def __init__(
        self, net: Network, system: PackagedUnits, name: str, room: DeclaredRoom, need: OutdoorNeed
    ) -> None:
        self._net, self._system, self._name, self._room = net, system, name, room
        self._parts: dict[str, Network] = {}
        self._powers: dict[str, list[Value]] = defaultdict(list)
        self._outdoors = net.outdoors(room)
        self._needed, self._peak = need
        electric = FurnaceSection(fuel="electricity", efficiency=1)
        self._furnace = system.furnace or (electric if system.heat_pump else FurnaceSection())

    def add(self, low: Value, high: Value) -> dict[str, list[Value]]:
        """Hold the room between two set points (°C). Returns its powers, by the outputs' names."""
        net, system, room = self._net, self._system, self._room
        flow, ratings = self._sizes()
        fan_power = flow * system.fan_pressure / system.fan_efficiency
        needed = self._needed * maximum(system.ventilation, 0.0)
        runs_on = {"auto": needed > 0, "continuous": 1.0, "cycling": 0.0}[system.fan_mode]
        cycles = net.held(1 - runs_on)
        self._add_parts(flow, ratings, cycles * flow, cycles * fan_power)

        least = minimum(needed, flow)
        spare = self._spare_air((1 - cycles) * flow, least) if system.economiser else 0.0
        cooling = AIR.specific_heat * standard_density(net) * (room["air"] - self._outdoors)  # J/m3
        # A fan that cycles brings its own heat and the outdoor air's along with the coils'.
        along = cycles * (fan_power - least * cooling)
        opening, to_cool = self._cool(high, ratings, along, spare * maximum(cooling, 0.0))
        running = clip(to_cool + self._heat(low, ratings, along), 1 - cycles, 1.0)
        fresh = running * least + opening * spare
        self._drive("fan.command", "fan_share", running, "1")
        self._drive("box.least_outdoor_air", "outdoor_air", fresh, "m3/s")

        fan = self._parts["fan"]
        self._count_set_points(low, high, ratings)
        self._check_flow(flow, needed, ratings)
        net.output(f"{self._name}.supply_temperature", fan["outlet_temperature"], unit="degC")
        self._count(fan, fan_power="power")
        return self._powers

    def _count_set_points(self, low: Value, high: Value, ratings: dict[str, Value]) -> None:
        heats, cools = bool(ratings.keys() - {"cooling"}), "cooling" in ratings
        self._room.count_set_points(heating=low if heats else None, cooling=high if cools else None)
        if heats and cools:
            message = (
                f"the heating set point of {self._name} is {{}} K above its cooling set point. "
                "Keep it at or below that."
            )
            self._net.require(low <= high, message, low - high)

    def _check_flow(self, flow: Value, outdoor_air: Value, ratings: dict[str, Value]) -> None:
        needs = {"outdoor air": outdoor_air} | {
            f"{coil} rating": rating * (_FLOWS[0] / 2 if coil == "cooling" else _HOTTEST_FLOW)
            for coil, rating in ratings.items()
        }
        for name, needed in needs.items():
            self._net.notice(
                f"the {name} of {self._name} needs a flow of at least {{}} m3/s. Raise its flow.",
                when=needed > flow * (1 + 1e-6),
                value=needed,
            )

    def _sizes(self) -> tuple[Value, dict[str, Value]]:
        """The flow (m3/s), and the rating (W) of each coil that there is."""
        system, pump = self._system, self._system.heat_pump
        own = system.rooms.get(self._name) or Sizes()
        ratings = {
            "cooling": _first(own.cooling, system.cooling.rating),
            "furnace": _first(own.furnace, self._furnace.rating),
            "heat_pump": _first(own.heat_pump, pump.rating) if pump else 0.0,
        }
        ratings = {coil: size for coil, size in ratings.items() if size is None or has_part(size)}
        if not ratings:
            raise ModelError(f"the unit of {self._name} has no coil. Give one a rating above 0.")
        left_out = [coil for coil, size in ratings.items() if size is None]
        if "cooling" in left_out:
            ratings["cooling"] = self._needed_cooling()
        if "furnace" in left_out:
            ratings["furnace"] = self._needed_heating()
        if pump and "heat_pump" in left_out:
            has_backup = ratings.keys() >= {"cooling", "furnace"}
            ratings["heat_pump"] = ratings["cooling"] if has_backup else self._needed_pump(pump)
        flows = (rating * _USUAL_FLOWS[coil] for coil, rating in ratings.items())
        flow = _first(own.flow, system.flow, reduce(maximum, flows, self._peak))
        if "cooling" in left_out:
            ratings["cooling"] = clip(ratings["cooling"], flow / _FLOWS[1], flow / USUAL_FLOW)
        message = f"rooms.{self._name}.heat_pump has no effect without the table `heat_pump`."
        self._net.notice(message, when=own.heat_pump is not None and not pump)
        self._net.output(f"{self._name}.flow", flow, unit="m3/s", description="Of its fan")
        for coil, rating in ratings.items():
            self._net.output(f"{self._name}.{coil}_rating", rating / 1000, unit="kW")
        return flow, ratings

    def _design_load(self, duty: Duty) -> Value:
        """The sensible load (W) of the room and its outdoor air on the design day."""
        room, sign = self._room, 1 if duty == "heating" else -1
        difference = max(sign * (room.design_set_point(duty) - room.design_outdoor(duty)), 0.0)
        outdoor_air = HEAT_CAPACITY * self._peak * difference
        return maximum(room.design_load(duty) + outdoor_air, _LEAST_LOAD * room.volume)

    def _needed_heating(self) -> Value:
        return self._system.heating_oversize * self._design_load("heating")

    def _needed_pump(self, section: HeatPumpSection) -> Value:
        """The rating (W) of a heat pump that meets the design load alone."""
        air = self._room.design_outdoor("heating"), self._room.design_set_point("heating")
        return heat_pump_rating(section, self._needed_heating(), *air)

    def _needed_cooling(self) -> Value:
        """The rating (W) whose sensible part, less the fan's heat, meets the design load.

        That part is what it gives on the design day, to the room's air and the outdoor air mixed.
        """
        system, room = self._system, self._room
        load = system.cooling_oversize * self._design_load("cooling")
        indoors, outdoors = room.design_set_point("cooling"), room.design_outdoor("cooling")
        fan = USUAL_FLOW * system.fan_pressure / system.fan_efficiency
        coil = _coil(DXCoolingCoil, system.cooling, rating=1 / USUAL_FLOW)
        rating = load
        for _ in range(3):  # the share of outdoor air depends on the size
            mixture = summer_mixture(
                indoors, outdoors, minimum(self._peak / (USUAL_FLOW * rating), 1.0)
            )
            sensible = nominal(USUAL_FLOW * coil.sensible_capacity(outdoors, *mixture))
            rating = load / maximum(sensible - fan, _LEAST_SENSIBLE)
        return rating

    def _add_parts(
        self, flow: Value, ratings: dict[str, Value], cycling_flow: Value, cycling_power: Value
    ) -> None:
        net, system, room = self._net, self._system, self._room
        parts: dict[str, Component] = {"box": MixingBox(economiser="none")}
        if "cooling" in ratings:
            rating = ratings["cooling"]
            parts["cooling"] = _coil(
                DXCoolingCoil,
                system.cooling,
                rating=rating,
                air_flow=clip(flow, _FLOWS[0] * rating, _FLOWS[1] * rating),
                cycling_flow=cycling_flow,
                cycling_power=cycling_power,
            )
        if system.heat_pump and "heat_pump" in ratings:
            parts["heat_pump"] = _coil(DXHeatingCoil, system.heat_pump, rating=ratings["heat_pump"])
        if "furnace" in ratings:
            parts["furnace"] = _coil(Furnace, self._furnace, rating=ratings["furnace"])
        parts["fan"] = filled_in(
            VariableFan(),
            flow=flow,
            pressure_rise=system.fan_pressure,
            efficiency=system.fan_efficiency,
            curve=(0, 1),
        )
        for key, part in parts.items():
            self._parts[key] = net.add(self._part(key), part, copies=room.multiplier)
            if "source" in self._parts[key].terminals:
                net.connect(self._part(f"{key}.source"), self._outdoors)
        for before, after in pairwise(parts):
            outlet = "supply_air" if before == "box" else "outlet"
            net.connect(self._part(f"{before}.{outlet}"), self._part(f"{after}.inlet"))
        for port in "box.return_air", "fan.outlet":
            net.connect(self._part(port), room["air"])
        for port in "box.outdoor_air", "box.exhaust_air":
            net.connect(self._part(port), self._outdoors)

    def _heat(self, set_point: Value, ratings: dict[str, Value], along: Value) -> Value:
        """Heat with the heat pump first, and then the furnace. Returns the fan's share of time."""
        pump, furnace, section = (
            *map(self._parts.get, ("heat_pump", "furnace")),
            self._system.heat_pump,
        )
        first = second = _NO_STAGE
        if pump and section:
            may_run = self._net.held(section.may_run(self._outdoors))
            first = _Stage(may_run * ratings["heat_pump"], pump["capacity"] + along)
        if furnace:
            second = _Stage(ratings["furnace"], ratings["furnace"] + along * (first.size <= 0))
        loads = self._in_stages("heating", set_point, first, second)
        running: Value = 0.0
        if pump and section:
            self._drive("heat_pump.command", "heat_pump_load", loads[0], "1")
            running = loads[0] / section.cycling_factor(loads[0])
            self._count(pump, heating="heat", compressor_power="power")
        if furnace:
            self._drive("furnace.command", "furnace_load", loads[1], "1")
            running = maximum(running, loads[1] / self._furnace.cycling_factor(loads[1]))
            self._count(furnace, heating="heat", fuel_power="fuel_power", fan_power="power")
        return running

    def _cool(
        self, set_point: Value, ratings: dict[str, Value], along: Value, free: Value
    ) -> tuple[Value, Value]:
        """Cool with the `free` cooling (W) of outdoor air first, and then the coil.

        Returns the share of that cooling which it takes, and the fan's share of time.
        """
        first, second = _Stage(free, free) if self._system.economiser else _NO_STAGE, _NO_STAGE
        if coil := self._parts.get("cooling"):
            second = _Stage(ratings["cooling"], coil["sensible_capacity"] - along)
        opening, load = self._in_stages("cooling", set_point, first, second)
        if not coil:
            return opening, 0.0
        self._drive("cooling.command", "cooling_load", load, "1")
        self._count(coil, cooling="cooling", latent_cooling="latent_cooling")
        self._count(coil, compressor_power="power")
        return opening, load / self._system.cooling.cycling_factor(load)

    def _spare_air(self, flow: Value, least: Value) -> Value:
        """The outdoor air (m3/s) that an economiser may add to the `least`."""
        air, outdoors = self._room["air"], self._outdoors
        warmer = maximum(air - outdoors, TINY)
        allowed = clip(self._system.high_limit - outdoors + 0.5, 0, 1) * minimum(warmer, 1.0)
        most = flow * clip((air - _COLDEST_MIXTURE) / warmer, 0.0, 1.0)
        return self._net.held(allowed * maximum(most - least, 0.0))

    def _in_stages(
        self, duty: Duty, set_point: Value, first: _Stage, second: _Stage
    ) -> tuple[Value, Value]:
        """The loads of two stages that hold the room at a set point, one after the other.

        They divide one demand by their sizes, so that neither load depends on the air in the unit.
        """
        if first is _NO_STAGE and second is _NO_STAGE:
            return 0.0, 0.0
        net, name = self._net, f"{self._name}.{duty}_demand"
        split = net.held(first.size / maximum(first.size + second.size, TINY))
        lower, upper = maximum(split, TINY), maximum(1 - split, TINY)
        share = ForwardReference()
        in_first = (split > 0) & (share <= split)
        capacity = where(in_first, first.capacity / lower, second.capacity / upper)
        cools = duty == "cooling"
        share.target = demand(net, name, self._room["air"], set_point, capacity, cools=cools)
        return minimum(share, split) / lower, maximum(share - split, 0.0) / upper

    def _count(self, part: Network, **outputs: str) -> None:
        """Count a part's outputs in those of the system."""
        for total, name in outputs.items():
            self._powers[total].append(part[name])

    def _drive(self, target: str, name: str, value: Value, unit: str) -> None:
        """Give a part's input a value, which is also an output of the system."""
        output = self._net.output(f"{self._name}.{name}", value, unit=unit)
        self._net.connect(cast(Output, output), self._part(target))

    def _part(self, name: str) -> str:
        return f"{self._name}_{name}"


def _first(*values: Value | None) -> Any:
    return next((value for value in values if value is not None), None)


def _coil(kind: type[_Coil], section: Parameters, **values: Value) -> _Coil:
    """A coil with the section's figures. A table stands in for those that were left out."""
    left_out = {"rated_cop", "curves"} - section.model_fields_set
    names = type(section).model_fields.keys() - (left_out if vars(section).get("table") else set())
    return filled_in(kind(), **{name: getattr(section, name) for name in names} | values)
