"""Assemble a model: build its components, then join their ports."""

import gc
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rensei.coupling.flatten.choice_notices import choice_notices
from rensei.coupling.flatten.connections import PortJoiner
from rensei.coupling.flatten.given_values import value_notices
from rensei.coupling.flatten.junctions import Junctions
from rensei.coupling.flatten.model_io import ModelIO
from rensei.coupling.flatten.streams import Edge
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.network import Network
from rensei.network.model.site import Site
from rensei.network.model.system import System
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.expression import Expression, Parameter
from rensei.network.symbolic.functions import series
from rensei.network.units import Quantity


@dataclass
class Assembly:
    """A flat model with every port joined."""

    system: System
    flat: FlatModel
    io: ModelIO
    edges: list[Edge]
    junctions: Junctions
    shared: set[Expression]  # the points at which ports are joined
    has_weather: bool = False  # whether tables of weather are inside
    site: Site | None = None

    @property
    def parameters(self) -> list[Parameter]:
        """All parameters but the values of signals that are fed from elsewhere."""
        fed = {signal.name for signal in self.flat.connections.driven}
        return [parameter for parameter in self.flat.parameters if parameter.name not in fed]

    def supply_weather(self, site: Site | None) -> None:
        """Give the components their site and its weather, or else weather from new inputs."""
        for follow in self.flat.site_callbacks:
            follow(site)
        self.site, tables = site, site.tables if site else None
        self.has_weather = bool(tables and self.flat.weather)
        for name, (unit, start, description) in CHANNELS.items():
            if name in self.flat.weather:
                self.flat.weather[name].target = (
                    series(tables[name])
                    if tables
                    else self.io.input(f"weather.{name}", Quantity(unit, description), start)
                )


def assemble(system: System, *, tunable: bool | Collection[str] = True) -> Assembly:
    """Run every component's `build`, then resolve what each port and input stands for.

    Parameters that are not `tunable` (all, none, or those named) become constants.
    """
    flat = FlatModel(tunable)
    net = Network(flat, "", shown=True)
    with uncollected():
        net._build(system)
        io = ModelIO(flat.outputs)
        assembly = Assembly(system, flat, io, *PortJoiner(flat, io, net).join())
        flat.notices += value_notices(flat)
        if tunable is True:  # as for an FMU
            flat.notices += choice_notices(flat, assembly.parameters)
        return assembly


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector. A build frees nothing, and collecting would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
