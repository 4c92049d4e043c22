"""A loop of water that feeds coils in parallel, and the sources that heat it."""

from collections.abc import Callable, Mapping
from itertools import pairwise

from rensei.components.hvac.sources.boiler import Boiler
from rensei.components.hvac.systems.design import heat_pump_rating
from rensei.components.hvac.systems.parts import add_copies, filled_in, port_at
from rensei.components.plant.heat_pump import HeatPump
from rensei.errors import ModelError
from rensei.math import nominal
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Value


class WaterLoop:
    """A supply and a return header. The coils' two-way valves set the flow."""

    def __init__(self, net: Network, name: str) -> None:
        self._net, self._name = net, name
        self._supply, self._return = (net.passage(f"{name}_{end}") for end in ("supply", "return"))
        self._ports = {
            "water_inlet": net.space_port(f"{name}_supply", self._supply),
            "water_outlet": net.space_port(f"{name}_return", self._return),
        }

    def feed(self, coil: Network, room: DeclaredRoom | None = None) -> None:
        """Connect a coil. One in a `room` stands for those of all its copies."""
        for end, header in self._ports.items():
            self._net.connect(header, coil[end])
        if room is not None:
            route = self._supply, coil["water_temperature"], self._return
            add_copies(self._net, room, route, coil["water_flow"], WATER)

    def close(self, parts: Mapping[str, Component], room: DeclaredRoom, *, is_open: bool) -> None:
        """Lead the water through parts in series. An open loop goes on through two ports."""
        net, name = self._net, self._name
        line = [net.add(key, part) for key, part in parts.items()]
        for part in line:
            if "source" in part.terminals:
                net.connect(part["source"], net.outdoors(room))
        for before, after in pairwise(line):
            net.connect(before["outlet"], after["inlet"])
        net.stream(self._return, port_at(net, f"{name}_suction", line[0]["inlet"]))
        inlet = net.fluid_port(f"{name}_inlet")
        net.stream(inlet, self._supply, fluid=WATER)
        if is_open:
            net.expose(f"{name}_outlet", f"{[*parts][-1]}.outlet")
        else:
            net.connect(line[-1]["outlet"], inlet)


def heat_sources(
    boiler: Boiler | None,
    heat_pump: HeatPump | None,
    *,
    has_other: bool,
    load: Callable[[], Value],
    outdoor: Callable[[], Value],
    supply: Value,
) -> dict[str, Component]:
    """The sources in their order, each sized for the `load` (W) unless it has a rating.

    `outdoor` and `supply` (°C) are those of the design day. With no source at all it is a boiler.
    """
    sources: dict[str, Component] = {}
    if heat_pump is not None:
        if heat_pump.water_source:
            raise ModelError(
                "its heat_pump is on outdoor air. Connect one with a water source as an external "
                "source."
            )
        if "rating" not in heat_pump.model_fields_set and not heat_pump.table:
            rating = heat_pump_rating(heat_pump, load(), outdoor(), supply)
            heat_pump = filled_in(heat_pump, rating=nominal(rating))
        sources["heat_pump"] = heat_pump
    if boiler is not None or not (sources or has_other):
        boiler = boiler or Boiler()
        is_rated = "rating" in boiler.model_fields_set
        sources["boiler"] = boiler if is_rated else filled_in(boiler, rating=nominal(load()))
    return sources
