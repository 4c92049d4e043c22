"""The models of the package Examples: each model by itself, and a few that are wired together."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.fmi.modelica.ports import exposed_ports
from rensei.fmi.modelica.syntax import PACKAGE, number, quote
from rensei.fmi.modelica.wrapper import MEDIA, Wrapped
from rensei.network.model.fluids import AIR, WATER

_TEMPERATURE = "Modelica.Thermal.HeatTransfer.Sources.FixedTemperature"
_PRESSURE = "Modelica.Fluid.Sources.Boundary_pT"
_FLOW = "Modelica.Fluid.Sources.MassFlowSource_T"
_AIR, _WATER = (f"redeclare package Medium = {MEDIA[fluid]}, nPorts=1" for fluid in (AIR, WATER))
_OUTDOORS = f"{_TEMPERATURE} outdoors(T=273.15)"


class _Example(NamedTuple):
    name: str
    description: str
    parts: list[str]  # declarations
    connections: list[str]  # the two ends, with a comma between them

    def text(self) -> str:
        lines = [f"model {self.name} {quote(self.description)}"]
        lines.append("  extends Modelica.Icons.Example;")
        for place, part in enumerate(self.parts):
            x, y = 50 * (place % 4) - 90, 60 - 50 * (place // 4)
            extent = f"{{{{{x}, {y}}}, {{{x + 30}, {y + 30}}}}}"
            lines.append(f"  {part} annotation (Placement(transformation(extent={extent})));")
        lines += ["equation", *(f"  connect({ends});" for ends in self.connections)]
        lines.append("  annotation (experiment(StopTime=86400, Interval=600, Tolerance=1e-6));")
        return "\n".join([*lines, f"end {self.name};\n"])


_WIRED = [
    _Example(
        "Hut",
        "A room behind a wall, on a cold day",
        [f"{PACKAGE}.Wall wall(area=40)", f"{PACKAGE}.Room room(gains=500)", _OUTDOORS],
        ["wall.inside, room.air", "wall.outside, outdoors.port", "room.outdoors, outdoors.port"],
    ),
    _Example(
        "Charge",
        "Hot water charges a store",
        [
            f"{_FLOW} source({_WATER}, m_flow=0.01, T=328.15)",
            f"{PACKAGE}.Storage storage",
            f"{_PRESSURE} sink({_WATER})",
            f"{_TEMPERATURE} cellar(T=288.15)",
        ],
        [
            "source.ports[1], storage.inlet",
            "storage.outlet, sink.ports[1]",
            "storage.air, cellar.port",
            "storage.ground, cellar.port",
        ],
    ),
    _Example(
        "AirLoop",
        "A fan circulates a room's air through a duct outdoors",
        [
            f"{_PRESSURE} reference({_AIR})",
            f"{PACKAGE}.DuctFan fan",
            f"{PACKAGE}.Room room(use_supply=true, gains=500)",
            _OUTDOORS,
        ],
        [
            "reference.ports[1], fan.inlet",
            "fan.outlet, room.supply",
            "room.extract, fan.inlet",
            "fan.surroundings, outdoors.port",
            "room.outdoors, outdoors.port",
        ],
    ),
    _Example(
        "ControlledRoom",
        "A PI controller of the standard library heats a room to 21 degC",
        [
            "Modelica.Blocks.Sources.Constant set_point(k=294.15)",
            "Modelica.Blocks.Continuous.LimPID controller(k=0.5, Ti=1800, yMax=1, yMin=0, "
            "controllerType=Modelica.Blocks.Types.SimpleController.PI)",
            f"{PACKAGE}.Heater heater(use_command_in=true)",
            f"{PACKAGE}.Room room",
            _OUTDOORS,
        ],
        [
            "set_point.y, controller.u_s",
            "room.temperature, controller.u_m",
            "controller.y, heater.command_in",
            "heater.room, room.air",
            "room.outdoors, outdoors.port",
        ],
    ),
]


def examples(programs: Mapping[str, Program], wrappers: Mapping[str, Wrapped]) -> list[str]:
    """The text of each example that these models allow."""
    by_title = {item.title: item for item in wrappers.values()}
    found = [example for example in _WIRED if _fits(example, by_title)]
    found += filter(None, (_alone(programs[name], item) for name, item in wrappers.items()))
    return [example.text() for example in found]


def _fits(example: _Example, wrappers: Mapping[str, Wrapped]) -> bool:
    """Whether the package has the example's models, and they have the names that it uses.

    A user's own model may be called as one of the library is.
    """
    for part in example.parts:
        if match := re.fullmatch(rf"{PACKAGE}\.(\w+) (\w+)(.*)", part):
            title, instance, modifiers = match.groups()
            used = re.findall(r"(\w+)=", modifiers)
            used += re.findall(rf"\b{instance}\.(\w+)", " ".join(example.connections))
            if title not in wrappers:
                return False
            declared = wrappers[title].text.partition(" fmu(")[0]
            if not all(re.search(rf"(?m)^  [^\"\n]* {name}\b", declared) for name in used):
                return False
    return True


def _alone(program: Program, wrapped: Wrapped) -> _Example | None:
    """The model between boundaries that have its inputs' defaults. It needs known media."""
    heat, fluid = exposed_ports(program)
    parts, connections = [f"{PACKAGE}.{wrapped.title} subject"], []
    for port in heat:
        if port.temperature.kind == Kind.INPUT:
            name = wrapped.ports[port.name]
            temperature = number(port.temperature, port.temperature.start)
            parts.append(f"{_TEMPERATURE} at_{name}(T={temperature})")
            connections.append(f"at_{name}.port, subject.{name}")
    for end in fluid:
        if end.fluid not in MEDIA:
            return None
        name = wrapped.ports[end.name]
        if name in wrapped.switched:
            continue
        boundary, values = _PRESSURE, f"T={number(end.entering, end.entering.start)}"
        if end.is_driven:
            flow = end.mass_flow.start if end.inwards else -end.mass_flow.start
            boundary, values = _FLOW, f"{values}, m_flow={number(end.mass_flow, flow)}"
        medium = f"redeclare package Medium = {MEDIA[end.fluid]}"
        parts.append(f"{boundary} at_{name}({medium}, nPorts=1, {values})")
        connections.append(f"at_{name}.ports[1], subject.{name}")
    description = f"{wrapped.title} with constant conditions at its ports"
    return _Example(f"{wrapped.title}Alone", description, parts, connections)
