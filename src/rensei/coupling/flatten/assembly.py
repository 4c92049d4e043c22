"""Assemble a model: build its components, then join their ports."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass

from rensei.constants import DAY, HOUR, YEAR
from rensei.coupling.flatten.choice_notices import choice_notices
from rensei.coupling.flatten.connections import PortJoiner
from rensei.coupling.flatten.given_values import value_notices
from rensei.coupling.flatten.junctions import Junctions
from rensei.coupling.flatten.meters import Metering, supply_metered
from rensei.coupling.flatten.model_io import ModelIO
from rensei.coupling.flatten.streams import Edge
from rensei.coupling.flatten.unused import note_unused
from rensei.coupling.garbage import uncollected
from rensei.network.model.flat_model import FlatModel, Notice
from rensei.network.model.network import MAX_NODES, Network, too_many_nodes
from rensei.network.model.rooms import Design
from rensei.network.model.site import Site
from rensei.network.model.system import System
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.expression import TIME, Expression, Parameter, Value
from rensei.network.symbolic.functions import series
from rensei.network.units import Quantity

# A weather input, another, when that one's value rules out the first's start, and the words for it.
# The sky is at most a few kelvin warmer than the air, and seldom 30 K colder.
_UNSET_WEATHER: list[tuple[str, str, Callable[[Expression], Value], str]] = [
    (
        "sky_temperature",
        "temperature",
        lambda air: (air < -3) | (air > 30),
        " °C, with air at {} °C",
    ),
    ("dew_point", "temperature", lambda air: air < 4.5, " °C, above the air's {} °C"),
    ("sun_up", "direct", lambda direct: direct > 0, ", so {} W/m2 of sun come from overhead"),
]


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
    metering: Metering = Metering.NONE

    @property
    def parameters(self) -> list[Parameter]:
        """All parameters but the values of signals that are fed from elsewhere."""
        fed = {signal.name for signal in self.flat.connections.driven}
        return [parameter for parameter in self.flat.parameters if parameter.name not in fed]

    def supply_weather(self, site: Site | None) -> None:
        """Give the components their site and its weather, or else weather from new inputs."""
        for follow in self.flat.site_callbacks:
            follow(site)
        supply_metered(self.flat)
        self.site, tables = site, site.tables if site else None
        self.has_weather = bool(tables and self.flat.weather)
        for name, (unit, start, description) in CHANNELS.items():
            if name in self.flat.weather:
                self.flat.weather[name].target = (
                    series(tables[name])
                    if tables
                    else self.io.input(f"weather.{name}", Quantity(unit, description), start)
                )
        if not tables:
            self._note_unset_weather()
        elif site and self.has_weather and site.end - site.start > YEAR + DAY:
            self._note_run_beyond(site)

    def _note_run_beyond(self, site: Site) -> None:
        """Weather of over a year does not repeat. A run beyond a shorter file is refused."""
        earliest = site.start - (self.system.warm_up + 1) * DAY
        message = (
            f"The run goes beyond the weather, which covers days {site.start / DAY:g} to "
            f"{site.end / DAY:g}. Its first day or its last values stand in: keep within it."
        )
        is_beyond = (earliest > TIME) | (site.end + HOUR < TIME)
        self.flat.notices.append(Notice(is_beyond, 0.0, message, ""))

    def _note_unset_weather(self) -> None:
        """Tell of an input that is still at its start, where the other inputs make that absurd."""
        weather = self.flat.weather
        for name, other, is_absurd, words in _UNSET_WEATHER:
            if name in weather and other in weather:
                start, value = CHANNELS[name].start, weather[other]
                message = f"weather.{name} is still at its start of {start:g}{words}. Give it too."
                condition = (weather[name] == start) & is_absurd(value)
                self.flat.notices.append(Notice(condition, value, message, ""))


def assemble(
    system: System,
    *,
    tunable: bool | Collection[str] = True,
    part_values: Mapping[str, float] | None = None,
    before_joining: Callable[[FlatModel, ModelIO], object] | None = None,
    design: Design | None = None,
    network: type[Network] = Network,
) -> Assembly:
    """Run every component's `build`, then resolve what each port and input stands for.

    Parameters that are not `tunable` (all, none, or those named) become constants. `part_values`
    replaces, by full name, numbers that a `build` gives to its parts, out of `with_values`' reach.
    """
    _refuse_huge(system)
    flat = FlatModel(tunable, part_values or {}, design or Design())
    net = network(flat, "", shown=True)
    with uncollected():
        net._build(system)
        io = ModelIO(flat.outputs)
        if before_joining:
            before_joining(flat, io)
        assembly = Assembly(system, flat, io, *PortJoiner(flat, io, net).join())
        flat.notices += value_notices(flat)
        if tunable is True:  # as for an FMU
            flat.notices += choice_notices(flat, assembly.parameters)
        note_unused(flat, system)
        return assembly


def _refuse_huge(system: System) -> None:
    nodes = 0
    with suppress(RecursionError):  # a system that contains itself is refused when it is built
        for name, count in system._least_nodes():
            if (nodes := nodes + count) > MAX_NODES:
                raise too_many_nodes(name)
