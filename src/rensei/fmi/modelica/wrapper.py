"""A Modelica model around an imported FMU, with the standard library's ports.

Every flow of those ports is positive into the component.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.flatten.model_io import ROOM_TEMPERATURE
from rensei.errors import ModelError
from rensei.fmi.exporting.signals import VALUE
from rensei.fmi.exporting.variables import listed_variables
from rensei.fmi.modelica.annotations import annotation
from rensei.fmi.modelica.ports import (
    FluidPort,
    HeatPort,
    exposed_ports,
    override_switches,
    state_outputs,
)
from rensei.fmi.modelica.syntax import Names, attributes, number, placements, quote
from rensei.fmi.names import model_identifier, plain_name
from rensei.network.model.fluids import AIR, WATER, Fluid
from rensei.network.model.system import SETTINGS

MEDIA = {
    AIR: "Modelica.Media.Air.DryAirNasa",
    WATER: "Modelica.Media.Water.ConstantPropertyLiquidWater",
}
_ANY_MEDIUM = "Modelica.Media.Interfaces.PartialMedium"
_SIGNALS = "Modelica.Blocks.Interfaces"


class Naming(Protocol):
    """The names of the class inside a wrapper, and of its variables."""

    @property
    def is_openmodelica(self) -> bool:
        """Whether OpenModelica's importer wrote the class."""

    def model(self, name: str) -> str: ...

    def variable(self, variable: Variable) -> str: ...

    def start(self, variable: Variable) -> str | None:
        """The parameter for an input's value in the warm-up, if the class has one."""


class Wrapped(NamedTuple):
    """A wrapper, with the identifiers of its ports by their names in Rensei."""

    title: str
    text: str
    ports: dict[str, str]
    switched: set[str]  # the identifiers of the ports that a Boolean enables


@dataclass(frozen=True)
class Importer:
    """How a Modelica tool names an imported FMU and its variables. The default is OpenModelica's.

    In `pattern`, `{}` is the FMU's identifier. Variables are 'wall.area' if `quoted`, or else
    wall_area.
    """

    pattern: str = "{}_me_FMU"
    quoted: bool = False

    @property
    def is_openmodelica(self) -> bool:
        return self == Importer()

    def model(self, name: str) -> str:
        return self.pattern.replace("{}", model_identifier(name))

    def variable(self, variable: Variable) -> str:
        name = variable.name
        if not name.isascii():
            raise ModelError(f"Modelica cannot spell {name}: it is not all ASCII. Rename it.")
        if not self.quoted:
            name = plain_name(name)
        return name if name.isidentifier() else quote(name, "'")

    def start(self, variable: Variable) -> None:
        return None


def wrapper(program: Program, name: str, title: str, importer: Naming) -> Wrapped:
    """The model `title`, around the FMU that was exported as `name`."""
    return _Wrapper(program, importer, importer.model(name)).write(title)


class _Wrapper:
    def __init__(self, program: Program, importer: Naming, imported: str) -> None:
        self._program, self._importer, self._imported = program, importer, imported
        self._names = Names(
            "fmu", "Imported", "i", "reference_pressure", imported.partition(".")[0]
        )
        tops = [path for path in program.equations.assembly.flat.components if "." not in path]
        self._prefix = f"{tops[1]}." if len(tops) == 2 else ""  # of a component on its own
        self._public: list[str] = []
        self._protected: list[str] = []
        self._equations: list[str] = []
        self._modifiers: list[str] = []
        self._ports: dict[str, str] = {}
        self._switched: set[str] = set()
        self._in_ports: set[Variable | None] = set()
        self._activations = override_switches(listed_variables(program))
        self._states = state_outputs(program) if importer.is_openmodelica else {}

    def write(self, title: str) -> Wrapped:
        heat, fluid = exposed_ports(self._program)
        for heat_port, place in zip(heat, placements("top", len(heat)), strict=True):
            self._heat_port(heat_port, place)
        self._fluid_ports(fluid)
        rest = [item for item in listed_variables(self._program) if item not in self._in_ports]
        rest = [item for item in rest if item not in self._activations.values()]
        for kind, side, add in (
            (Kind.INPUT, "left", self._input),
            (Kind.OUTPUT, "right", self._output),
        ):
            signals = [item for item in rest if item.kind == kind]
            for signal, place in zip(signals, placements(side, len(signals)), strict=True):
                add(signal, place)
        modifiers = [self._parameter(item) for item in rest if item.kind == Kind.PARAMETER]
        self._declare_fmu(modifiers + self._modifiers + self._start_values())

        lines = [f"model {title} {quote(self._program.equations.assembly.system.description)}"]
        sections = ("", self._public), ("protected", self._protected), ("equation", self._equations)
        for keyword, section in sections:
            lines += [keyword] * bool(keyword and section) + [f"  {line}" for line in section]
        lines += f"  {annotation(self._program, title)}", f"end {title};\n"
        return Wrapped(title, "\n".join(lines), self._ports, self._switched)

    def _new(self, name: str, pattern: str = "{}") -> str:
        return self._names.new(pattern.format(name.removeprefix(self._prefix)))

    def _declare_fmu(self, modifiers: list[str]) -> None:
        """OpenModelica's importer makes every output depend on every input, so any feedback is an
        algebraic loop. An output that is a state is read from its state vector, which does not.
        """
        places = sorted(set(self._states.values()))
        imported = "Imported" if places else self._imported
        if places:
            self._public += [
                'model Imported "The FMU, with its states in view"',
                f"  extends {self._imported};",
                *(f"  Real fmi_state_{place} = fmi_x[{place}];" for place in places),
                "end Imported;",
            ]
        self._public.append(f"{imported} fmu(\n    " + ",\n    ".join(modifiers) + ");")

    def _start_values(self) -> list[str]:
        """First guesses for a loop's solver. At its own guess, 0 K, a medium has no enthalpy."""
        return [
            f"{self._importer.variable(item)}(start="
            f"{number(item, item.start if item.kind == Kind.INPUT else ROOM_TEMPERATURE)})"
            for item in listed_variables(self._program)
            if item.kind == Kind.INPUT
            or (item.kind == Kind.OUTPUT and item.quantity.unit == "degC")
        ]

    def _fmu(self, variable: Variable) -> str:
        if variable in self._states:
            return f"fmu.fmi_state_{self._states[variable]}"
        return f"fmu.{self._importer.variable(variable)}"

    def _heat_port(self, heat_port: HeatPort, place: str) -> None:
        port, flow = self._new(heat_port.name), heat_port.heat_flow
        self._ports[heat_port.name] = port
        self._public.append(f"Modelica.Thermal.HeatTransfer.Interfaces.HeatPort_a {port} {place};")
        self._equations.append(f"{self._fmu(heat_port.temperature)} = {port}.T;")
        if flow:
            sign = "-" * (flow.kind == Kind.OUTPUT)
            self._equations.append(f"{self._fmu(flow)} = {sign}{port}.Q_flow;")
        self._in_ports |= {heat_port.temperature, flow}

    def _fluid_ports(self, ends: list[FluidPort]) -> None:
        media = self._media(ends)
        ports = {end.name: self._new(end.name) for end in ends}
        self._ports |= ports
        switches = self._switches(ends, ports)
        self._switched = {ports[name] for name in switches}
        for end, place in zip(ends, placements("bottom", len(ends)), strict=True):
            port, medium = ports[end.name], media[end.fluid]
            self._public.append(
                f"Modelica.Fluid.Interfaces.FluidPort_{'a' if end.inwards else 'b'} {port}"
                f"(redeclare package Medium = {medium}, "
                f"h_outflow(start={medium}.h_default)) {place};"
            )
            equations = self._connected(end, port, ports.get(end.opposite or ""), medium)
            if end.name in switches:
                equations = _if_else(switches[end.name], equations, self._unused(end, port, medium))
            state = f"{port}.p, {self._fmu(end.leaving)}, {port}.Xi_outflow"
            enthalpy = f"{medium}.specificEnthalpy({medium}.setState_pTX({state}))"
            equations.append(f"{port}.h_outflow = {enthalpy};")
            if end.pressure:
                equations.append(f"{self._fmu(end.pressure)} = {port}.p - reference_pressure;")
            self._equations += equations
            self._in_ports |= {end.entering, end.leaving, end.mass_flow, end.pressure}
        if any(end.pressure or not end.opposite for end in ends):
            self._public.append(
                'parameter Real reference_pressure(unit="Pa") = 101325 "Where the FMU has 0 Pa";'
            )

    def _media(self, ends: list[FluidPort]) -> dict[Fluid, str]:
        media = dict.fromkeys((end.fluid for end in ends), "")
        for fluid in media:
            media[fluid] = self._new("Medium" if len(media) == 1 else f"Medium_{fluid.name}")
            self._public.append(
                f"replaceable package {media[fluid]} = {MEDIA.get(fluid, _ANY_MEDIUM)} "
                f"constrainedby {_ANY_MEDIUM} annotation (choicesAllMatching=true);"
            )
        return media

    def _switches(self, ends: list[FluidPort], ports: dict[str, str]) -> dict[str, str]:
        """Add a Boolean that enables each optional stream: unconnected, it has no pressure."""
        optional = {end.name for end in ends if end.optional}
        switches: dict[str, str] = {}
        for end in ends:
            if end.is_driven and end.opposite and {end.name, end.opposite} <= optional:
                switch = switches[end.name] = switches[end.opposite] = self._new(end.name, "use_{}")
                description = f"Whether {ports[end.name]} and {ports[end.opposite]} are connected"
                self._public.append(_switch(switch, description))
        return switches

    def _connected(self, end: FluidPort, port: str, other: str | None, medium: str) -> list[str]:
        """The equations of a connected fluid port.

        A stream whose flow the outside sets has no pressure drop. One whose flow the FMU sets puts
        no condition on the pressure.
        """
        state = f"{port}.p, inStream({port}.h_outflow), inStream({port}.Xi_outflow)"
        equations = [
            f"{self._fmu(end.mass_flow)} = {'' if end.inwards else '-'}{port}.m_flow;",
            f"{self._fmu(end.entering)} = {medium}.temperature({medium}.setState_phX({state}));",
        ]
        if end.is_driven:
            equations.append(f"{port}.p = {f'{other}.p' if other else 'reference_pressure'};")
        if not other:
            return equations + _default_mixture(port, medium)
        return equations + [
            f"{port}.{x}_outflow = inStream({other}.{x}_outflow);" for x in ("Xi", "C")
        ]

    def _unused(self, end: FluidPort, port: str, medium: str) -> list[str]:
        return [
            *[f"{self._fmu(end.mass_flow)} = 0;"] * end.is_driven,
            f"{self._fmu(end.entering)} = {medium}.T_default;",
            f"{port}.p = {medium}.p_default;",
            *_default_mixture(port, medium),
        ]

    def _input(self, variable: Variable, place: str) -> None:
        """Add an input as a parameter with an optional connector, as in Modelica.Fluid.Sources.

        An override has no parameter: without its connector, the model keeps its own signal.
        """
        active = self._activations.get(variable)
        name = variable.name.removesuffix(VALUE) if active else variable.name
        switch, outer, inner = (self._new(name, form) for form in ("use_{}_in", "{}_in", "{}_used"))
        unit, description = attributes(variable), quote(variable.quantity.description)
        fixed = number(variable, variable.start)
        if active:
            self._public.append(_switch(switch, f"Whether a connector overrides {name}"))
            self._equations.append(f"{self._fmu(active)} = if {switch} then 1 else 0;")
        else:
            start, fixed = fixed, self._new(name)
            self._public += [
                _switch(switch, f"Whether {fixed} comes from a connector"),
                f"parameter Real {fixed}{unit} = {start} {description};",
            ]
        self._public.append(
            f"{_SIGNALS}.RealInput {outer}{unit} if {switch} {description} {place};"
        )
        self._protected.append(f"{_SIGNALS}.RealInput {inner}{unit};")
        if in_warm_up := self._importer.start(variable):
            self._modifiers.append(f"final {in_warm_up}={fixed}")
        self._equations += [
            f"connect({outer}, {inner});",
            *(f"if not {switch} then", f"  {inner} = {fixed};", "end if;"),
            f"{self._fmu(variable)} = {inner};",
        ]

    def _output(self, variable: Variable, place: str) -> None:
        name, description = self._new(variable.name), quote(variable.quantity.description)
        self._public.append(
            f"{_SIGNALS}.RealOutput {name}{attributes(variable)} {description} {place};"
        )
        self._equations.append(f"{name} = {self._fmu(variable)};")

    def _parameter(self, variable: Variable) -> str:
        """Declare a parameter. Returns the modifier that passes it to the FMU."""
        name = self._new(variable.name)
        tab = ' annotation (Dialog(tab="Advanced"))' * (variable.name in SETTINGS)
        self._public.append(
            f"parameter Real {name}{attributes(variable, bounded=True)} = "
            f"{number(variable, variable.start)} {quote(variable.quantity.description)}{tab};"
        )
        return f"final {self._importer.variable(variable)}={name}"


def _switch(name: str, description: str) -> str:
    return f"parameter Boolean {name} = false {quote(description)} annotation (Evaluate=true);"


def _if_else(condition: str, first: list[str], second: list[str]) -> list[str]:
    first, second = ([f"  {line}" for line in lines] for lines in (first, second))
    return [f"if {condition} then", *first, "else", *second, "end if;"]


def _default_mixture(port: str, medium: str) -> list[str]:
    return [
        f"for i in 1:{medium}.nXi loop",
        f"  {port}.Xi_outflow[i] = {medium}.X_default[i];",
        "end for;",
        f"{port}.C_outflow = zeros({medium}.nC);",
    ]
