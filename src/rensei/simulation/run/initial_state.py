"""Start a run from the model's `initial_state`, which a fit leaves in it."""

from collections.abc import Mapping

from rensei.coupling.codegen.program import Executable
from rensei.coupling.codegen.variables import Kind
from rensei.runtime.engine import Engine, time_tolerance
from rensei.simulation.external.engine import ExternalEngine


def start_run(
    program: Executable, engine: Engine, time: float, state: Mapping[str, float] | None = None
) -> list[str]:
    """Start at `time` (s): from the initial state if it is of that time, or else as usual.

    A `state` stands in for the model's. Returns notices.
    """
    state = dict(state or program.outline.initial_state)
    if not state or abs(state.pop("time") - time) > time_tolerance(time, program.outline.step):
        engine.start(time)
        return []
    nodes, discrete = (
        {item.name: item.reference for item in program.of_kind(kind)}
        for kind in (Kind.NODE, Kind.DISCRETE)
    )
    if unknown := [name for name in state if name not in nodes and name not in discrete]:
        engine.start(time)
        return [f"initial_state is not used, since the model has no node {unknown[0]}."]
    # An FMU or a callback may have states of its own, which only the warm-up gives.
    if warms_up := isinstance(engine, ExternalEngine):
        engine.start(time)
    for name in state.keys() & nodes:
        engine.set(nodes[name], state[name])
    if not warms_up:
        engine.set(warm_up_reference(program), 0.0)
        engine.start(time)
    for name in state.keys() & discrete:
        engine.adopt(discrete[name], state[name])
    stores = (rate.name.removeprefix("der(")[:-1] for rate in program.of_kind(Kind.RATE))
    lacking = [name for name in stores if name not in state]
    return [
        f"initial_state lacks {len(lacking)} of the nodes, such as {name}. It may be of a "
        "model with other cells."
        for name in lacking[:1]
    ]


def warm_up_reference(program: Executable) -> int:
    return next(it.reference for it in program.of_kind(Kind.PARAMETER) if it.name == "warm_up")
