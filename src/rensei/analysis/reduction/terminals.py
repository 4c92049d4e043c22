"""Read a model's ports back from the inputs and outputs that they were exposed as."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from rensei.analysis.reduction.blueprint import End, Giver, Result, Signal, Taker, Terminals
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.network.model.fluids import WATER
from rensei.network.model.ports import Port
from rensei.runtime.engine import Array


def read_terminals(
    program: Program,
    given: list[int],
    steps: Mapping[str, int],
    tangent: Callable[[str], Array],
) -> Terminals:
    """`given` are the ports' nodes, and `steps` the outputs'. A `tangent` is on [inputs, 1]."""
    equations, variables = program.equations, program.of_kind(Kind.INPUT)
    assembly, places = equations.assembly, {item.name: n for n, item in enumerate(variables)}
    free, results = dict(places), dict(steps)
    givers, takers, ends = [], [], []
    for name, members in assembly.flat.terminals[""].items():
        ports = [member for member in members if isinstance(member, Port)]
        optional = all(port.optional for port in ports)
        if not ports:
            continue
        if f"{name}.entering_temperature" in free:
            stream = next(item for item in assembly.flat.streams if ports[0] in {*item.points})
            edges = (edge for edge in assembly.edges if edge.stream is stream)
            is_driven = f"{name}.mass_flow" in free
            end = End(
                name,
                optional,
                free.pop(f"{name}.entering_temperature"),
                results.pop(f"{name}.leaving_temperature"),
                (free if is_driven else results).pop(f"{name}.mass_flow"),
                is_driven,
                stream.points[0] is ports[0],
                next((edge.fluid for edge in edges), stream.fluid or WATER),
            )
            ends.append(end)
        elif f"{name}.temperature" in free:
            place, heat = free.pop(f"{name}.temperature"), f"{name}.heat_flow"
            takers.append(Taker(name, optional, place, results.pop(heat), -tangent(heat)[place]))
        else:
            free.pop(f"{name}.heat_flow", None)
            node = assembly.io.given.get(name)
            index = (
                None if node is None else given.index(equations.rows[equations.graph.intern(node)])
            )
            kind = "fluid" if any(port.gives and port.kind == "fluid" for port in ports) else "heat"
            givers.append(Giver(name, kind, optional, index, results.pop(f"{name}.temperature")))
    channels = {free.pop(f"weather.{name}"): name for name in assembly.flat.weather}
    outputs = [item for item in assembly.io.outputs if item.name in results]
    return Terminals(
        [Signal(item.name, item.quantity, item.start) for item in variables],
        list(free.values()),
        channels,
        givers,
        takers,
        _paired(ends, lambda end: tangent(f"{end.name}.mass_flow") * (1 if end.inwards else -1)),
        [
            Result(
                item.name,
                item.quantity,
                results[item.name],
                None if item.quantity.unit == "W" else item.total,
            )
            for item in outputs
        ],
    )


def _paired(ends: list[End], inflow: Callable[[End], Array]) -> list[tuple[End, ...]]:
    """Two ends are of one stream if what enters by one always leaves by the other."""
    alone, pairs = list(ends), list[tuple[End, ...]]()
    for first, second in combinations(sorted(ends, key=lambda end: not end.inwards), 2):
        is_free = first in alone and second in alone and first.fluid == second.fluid
        if is_free and np.allclose(inflow(first), -inflow(second), rtol=1e-9, atol=1e-15):
            pairs.append((first, second))
            alone = [end for end in alone if end not in pairs[-1]]
    return pairs + [(end,) for end in alone]
