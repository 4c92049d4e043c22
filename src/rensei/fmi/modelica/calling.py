"""Modelica classes that call the runtime, and take the place of a tool's imported FMUs.

Each output has a call of its own, whose arguments are the inputs that it depends on at once. So
the tool sees only the algebraic loops that the model really has.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.fmi.exporting.dependencies import Dependencies
from rensei.fmi.exporting.description import guid
from rensei.fmi.exporting.native import runtime_binaries
from rensei.fmi.exporting.variables import in_si, listed_variables
from rensei.fmi.modelica.ports import override_switches, state_outputs
from rensei.fmi.modelica.syntax import PACKAGE, Names, attributes, number, quote
from rensei.fmi.names import model_identifier
from rensei.network.units import to_si

RESOURCES = "Resources"
COUPLING_STEP = 60.0  # s, the default of a sampled model

_SOURCE = Path(__file__).with_name("rensei_modelica.c")
_URI = f"modelica://{PACKAGE}/{RESOURCES}"
_NOMINAL_TOTAL = 3.6e6  # J
_SIGNALS = "Modelica.Blocks.Interfaces"
_OWN_NAMES = """Runtime AssertionLevel getInstanceName pre reinit sample assert abs min max fill
instance started loaded checked states inputs indicators events next_event reached held integral
coupling_step resources running"""


def runtime_package() -> str:
    """The external functions, which all calling classes share."""
    include = quote(f'#include "{_SOURCE.name}"')
    annotation = f'\n        annotation (Include={include}, IncludeDirectory="{_URI}/Include")'
    return _SOURCE.with_name("Runtime.mo").read_text("utf-8").replace(" INCLUDE", annotation)


def resource_files(programs: Mapping[str, Program]) -> dict[str, bytes]:
    """What the calling classes need beside the package, by path within RESOURCES."""
    files = {f"Include/{_SOURCE.name}": _SOURCE.read_bytes()}
    for path, content in runtime_binaries("rensei", None).items():
        files[path.replace("binaries", "Library", 1)] = content
    for name, program in programs.items():
        files[f"Programs/{model_identifier(name)}/program.bin"] = program.code
    return files


class CallingClass:
    """The class `Calls.<title>` of one program. It names its variables as a `Naming` does.

    The tool integrates the states, unless the model has ideal heating and cooling. Those have no
    continuous form, so the runtime steps such a model at fixed intervals.
    """

    is_openmodelica = False

    def __init__(self, program: Program, name: str, title: str) -> None:
        self._program, self._name, self._title = program, name, title
        self._listed = listed_variables(program)
        self._parameters, self._inputs = self._of(Kind.PARAMETER), self._of(Kind.INPUT)
        self._states = self._of(Kind.NODE, Kind.TOTAL)
        names = Names(*_OWN_NAMES.split())
        named = self._of(Kind.OUTPUT) + self._inputs + self._parameters + self._states
        self._names = {
            item.reference: names.new(item.name) for item in named + self._of(Kind.DISCRETE)
        }
        self._starts = {item.reference: names.new(f"{item.name}_start") for item in self._inputs}
        self._all_inputs = f"{_references(self._inputs)}, inputs"

    def model(self, name: str) -> str:
        return f"Calls.{self._title}"

    def variable(self, variable: Variable) -> str:
        return self._names[variable.reference]

    def start(self, variable: Variable) -> str:
        return self._starts[variable.reference]

    def text(self) -> str:
        is_sampled = bool(self._program.equations.holds)
        public = self._declarations()
        arguments = (
            "getInstanceName(), resources, "
            f'"{model_identifier(self._name)}", "{guid(self._program)}", {str(is_sampled).lower()}'
        )
        protected = [
            f"Runtime.Instance instance = Runtime.Instance({arguments});",
            "parameter Real started(fixed=false);",
            "Real loaded;",
            "Boolean running = not initial();",
            f"Real inputs[{len(self._inputs)}] = {self._values(self._inputs)};",
        ]
        given = [*map(self.variable, self._parameters), *self._starts.values()]
        references = _references(self._parameters + self._inputs)
        initial = [f"started = Runtime.begin(instance, time, {references}, {_array(given)});"]
        if is_sampled:
            public.append(
                f'parameter Real coupling_step(unit="s", min=1e-3) = {COUPLING_STEP} '
                '"Time between the steps of the runtime";'
            )
        equations = (self._sampled if is_sampled else self._continuous)(protected, initial)
        equations += self._outputs(is_sampled) + self._warm_up_warnings()
        lines = [f"model {self._title}"]
        for keyword, section in (
            ("", public),
            ("protected", protected),
            ("initial equation", initial),
            ("equation", equations),
        ):
            lines += [keyword] * bool(keyword) + [f"  {line}" for line in section]
        return "\n".join([*lines, f"end {self._title};\n"])

    def _of(self, *kinds: Kind) -> list[Variable]:
        return [item for item in self._listed if item.kind in kinds]

    def _values(self, variables: Sequence[Variable]) -> str:
        return _array(map(self.variable, variables), "0.0")

    def _declarations(self) -> list[str]:
        lines = ['parameter String resources = "" "The folder Resources, if it has been moved";']
        lines += [
            f"parameter Real {self.variable(item)} = {number(item, item.start)};"
            for item in self._parameters
        ]
        for item in self._inputs:
            start = self.start(item)
            lines += [
                f'parameter Real {start} = {number(item, item.start)} "Value in the warm-up";',
                f"{_SIGNALS}.RealInput {self.variable(item)};",
            ]
        lines += [f"{_SIGNALS}.RealOutput {self.variable(item)};" for item in self._of(Kind.OUTPUT)]
        lines += [
            f"Real {self.variable(item)}{attributes(item)} = Runtime.element(states[{place}]);"
            for place, item in enumerate(self._states, 1)
        ]
        return lines + [f"Real {self.variable(item)};" for item in self._of(Kind.DISCRETE)]

    def _continuous(self, protected: list[str], initial: list[str]) -> list[str]:
        """Declare the states and the events. Returns their equations."""
        count, switches = len(self._states), len(self._program.equations.events.switches)
        call = f"instance, loaded, {self._all_inputs}"
        protected += [
            "Real checked;",
            "discrete Real next_event(start=1e60, fixed=true);",
            "Integer events(start=0, fixed=true);",
        ]
        # Nothing depends on a total. A tool that sees this leaves them out of its Jacobian.
        nodes = self._of(Kind.NODE)
        state = f"time, {_references(nodes)}, {self._values(nodes)}"
        equations = [
            f"loaded = Runtime.setState(instance, started + pre(events), {state});",
            f"checked = Runtime.check({call});",
        ]
        if count:
            starts = _array(number(item, item.start) for item in self._states)
            nominals = _array(repr(_nominal(item)) for item in self._states)
            protected.append(f"Real states[{count}](start={starts}, nominal={nominals});")
            references = _references(self._states)
            initial.append(f"states = Runtime.getValues(instance, started, {references});")
            equations.append(f"der(states) = Runtime.getDerivatives({call}, {count});")
        if switches:
            protected.append(f"Real indicators[{switches}];")
            equations.append(f"indicators = Runtime.getIndicators({call}, {switches});")
        crossings = [f"indicators[{place + 1}] > 0" for place in range(switches)]
        return [
            *equations,
            f"when {_array(['running', 'time >= pre(next_event)', *crossings])} then",
            f"  next_event = Runtime.handleEvent({call});",
            "  events = pre(events) + 1;",
            "end when;",
        ]

    def _sampled(self, protected: list[str], initial: list[str]) -> list[str]:
        """Each step takes the inputs' means, so that the heat through a port is conserved.

        What is integrated is an input's change since the last step, which loses fewer digits.
        """
        count, references = len(self._inputs), _references(self._inputs)
        protected += ["discrete Real reached;", f"Real states[{len(self._states)}];"]
        initial.append("pre(reached) = started;")
        equations = [
            "loaded = pre(reached);",
            f"states = Runtime.getValues(instance, loaded, {_references(self._states)});",
        ]
        means, updates = [], []
        for place, item in enumerate(self._inputs, 1):
            mean = f"pre(held[{place}]) + pre(integral[{place}]) / max(time - pre(reached), 1e-9)"
            for limiter, limit in ("max", item.quantity.minimum), ("min", item.quantity.maximum):
                if math.isfinite(limit):
                    mean = f"{limiter}({mean}, {number(item, limit)})"
            means.append(mean)
            updates.append(f"  reinit(integral[{place}], 0);")
        if count:
            protected += [
                f"discrete Real held[{count}](start={_array(self._starts.values())}, "
                "each fixed=true);",
                f"Real integral[{count}](each start=0, each fixed=true);",
            ]
            equations.append("der(integral) = inputs - held;")
            updates.append("  held = inputs;")
        values = _array(means, "0.0")
        return [
            *equations,
            "when sample(0, coupling_step) then",
            f"  reached = Runtime.step(instance, started, {references}, {values}, time);",
            *updates,
            "end when;",
        ]

    def _outputs(self, is_sampled: bool) -> list[str]:
        """An output that is a state is written as one, so that a tool can differentiate it."""
        dependencies = Dependencies(self._program)
        states = {} if is_sampled else state_outputs(self._program)
        lines = []
        for item in self._of(Kind.OUTPUT, Kind.DISCRETE):
            if item in states:
                value = self.variable(self._states[states[item] - 1])
            else:
                needed = dependencies.of(item)
                inputs = [given for given in self._inputs if given.reference in needed]
                arguments = f"{_references(inputs)}, {self._values(inputs)}, {item.reference}"
                value = f"Runtime.getOutput(instance, loaded, {arguments})"
            lines.append(f"{self.variable(item)} = {value};")
        return lines

    def _warm_up_warnings(self) -> list[str]:
        """The warm-up comes before the tool has computed any input. Say so where that matters."""
        overrides = override_switches(self._inputs)  # the model's own signals serve in the warm-up
        inputs = [item for item in self._inputs if item not in {*overrides, *overrides.values()}]
        if not (inputs and self._program.equations.assembly.has_weather):
            return []
        warm_up = next(self.variable(item) for item in self._parameters if item.name == "warm_up")
        lines = []
        for item in inputs:
            name, start = self.variable(item), self.start(item)
            message = (
                f'getInstanceName() + ": the warm-up held {name} at " + String({start}) + '
                f'", but the run starts with " + String({name}) + ". Set the parameter of that '
                f'input, or {start} for a port, to its usual value; or set warm_up=0."'
            )
            is_same = f"abs({name} - {start}) <= 1e-6 * (1 + abs({start}))"
            lines.append(
                f"  assert({warm_up} <= 0 or {is_same}, {message}, AssertionLevel.warning);"
            )
        return ["when running then", *lines, "end when;"]


def _array(items: Iterable[str], empty: str = "0") -> str:
    text = ", ".join(items)
    return f"{{{text}}}" if text else f"fill({empty}, 0)"


def _references(variables: Sequence[Variable]) -> str:
    return _array(str(item.reference) for item in variables)


def _nominal(state: Variable) -> float:
    """A state's usual size, from which a solver takes its absolute tolerance."""
    if state.kind == Kind.TOTAL:
        return _NOMINAL_TOTAL if to_si(state.quantity.unit).unit == "J" else 1.0
    return min(max(abs(in_si(state, state.start)), 1e-6), 1.0) if state.start else 1.0
