"""Propose the lines of a model file that give another tool's FMU its ports and streams."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rensei.constants import DAY
from rensei.errors import RenseiError
from rensei.fmi.importing.component import Fmu
from rensei.fmi.importing.port_names import guess_ports
from rensei.fmi.importing.ports import HeatPort, Stream
from rensei.network.model.system import System
from rensei.simulation.run.running import run

# The two trial runs that show which way a heat flow counts.
_TRIAL_SPAN, _TRIAL_STEP = 60.0, 1.0  # s
_TRIAL_TEMPERATURES = 15.0, 25.0  # °C
_TRIAL_HEAT_FLOWS = 0.0, 100.0  # W
_TRIAL_ENTERING, _TRIAL_MASS_FLOW = 40.0, 0.1  # °C and kg/s, in each stream
_LEAST_RESPONSE = 1e-9  # K or W
_HOTTEST_CELSIUS = 150.0  # a temperature without a unit that starts above it is in kelvin


@dataclass
class Proposal:
    """The keys of a component's table, and remarks on what the user must check."""

    units: dict[str, str] = field(default_factory=dict)
    ports: dict[str, HeatPort] = field(default_factory=dict)
    streams: list[Stream] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def keys(self) -> dict[str, Any]:
        return {
            "units": self.units,
            "ports": {
                name: it.model_dump(exclude_defaults=True) for name, it in self.ports.items()
            },
            "streams": [stream.model_dump(exclude_defaults=True) for stream in self.streams],
        }

    def toml(self, name: str, path: str) -> str:
        """The table of a component `name`, or "" if there is nothing to propose."""
        if not (self.ports or self.streams):
            return ""
        keys = self.keys()
        lines = [f"[components.{name}]", f"type = {_quoted(path)}"]
        if self.units:
            lines.append(f"units = {_inline({_quoted(key): it for key, it in self.units.items()})}")
        lines += [f"ports.{port} = {_inline(table)}" for port, table in keys["ports"].items()]
        if self.streams:
            lines += ["streams = [", *(f"    {_inline(table)}," for table in keys["streams"]), "]"]
        return "\n".join([*lines, *(f"# {remark}" for remark in self.remarks)])


def propose(fmu: Fmu) -> Proposal:
    """Guess the ports by names and units. A heat port must also pass a trial, which signs it."""
    if fmu.file.is_own:
        return Proposal()
    ports, streams = guess_ports(fmu._variables)
    proposal = Proposal(streams=streams)
    tried = fmu.with_values({"units": fmu.units | _assumed_units(fmu, ports, streams)})
    for name, port in ports.items():
        try:
            response = _response(tried, port, streams)
        except RenseiError:
            proposal.ports[name] = port
            proposal.remarks.append(f"The FMU did not run, so check `positive` of the port {name}.")
            continue
        if abs(response) > _LEAST_RESPONSE:  # heat that flows in goes with a higher temperature
            sign = "inwards" if response > 0 else "outwards"
            proposal.ports[name] = port.model_copy(update={"positive": sign})
    assumed = _assumed_units(fmu, proposal.ports, streams)
    proposal.units = fmu.units | assumed
    if assumed:
        proposal.remarks.append("The FMU does not state these units. Check them.")
    return proposal


def _assumed_units(
    fmu: Fmu, ports: Mapping[str, HeatPort], streams: list[Stream]
) -> dict[str, str]:
    """Units for the ports' variables that have none: SI, unless the start values suggest °C."""
    temperatures = [port.temperature for port in ports.values()]
    for item in streams:
        names = item.entering, item.leaving, item.reverse_entering, item.reverse_leaving
        temperatures += filter(None, names)
    starts = [fmu._variables[name] for name in temperatures]
    is_celsius = any(
        it.start and it.start < _HOTTEST_CELSIUS for it in starts if not it.stated.name
    )
    units = dict.fromkeys(temperatures, "degC" if is_celsius else "K")
    units |= {port.heat_flow: "W" for port in ports.values()}
    units |= {stream.mass_flow: "kg/s" for stream in streams}
    return {name: unit for name, unit in units.items() if not fmu._variables[name].stated.name}


def _response(fmu: Fmu, port: HeatPort, streams: list[Stream]) -> float:
    """How much a port's output rises (K or W) when its input is raised."""
    inputs = {name: item for name, item in fmu._variables.items() if item.causality == "input"}
    values = {name: _TRIAL_TEMPERATURES[0] for name, it in inputs.items() if it.unit == "degC"}
    for stream in streams:
        values[stream.entering] = _TRIAL_ENTERING
        if stream.mass_flow in inputs:
            values[stream.mass_flow] = _TRIAL_MASS_FLOW
    taken, given, levels = port.heat_flow, port.temperature, _TRIAL_HEAT_FLOWS
    if port.temperature in inputs:
        taken, given, levels = given, taken, _TRIAL_TEMPERATURES
    ends = []
    for level in levels:
        parameters = values | fmu.parameters | {taken: level}
        system = System(step=_TRIAL_STEP)
        system.add("fmu", fmu.with_values({"parameters": parameters}))
        with warnings.catch_warnings(action="ignore"):
            ends.append(float(run(system, days=_TRIAL_SPAN / DAY)[f"fmu.{given}"][-1]))
    return ends[1] - ends[0]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _inline(table: Mapping[str, str]) -> str:
    return "{ " + ", ".join(f"{key} = {_quoted(value)}" for key, value in table.items()) + " }"
