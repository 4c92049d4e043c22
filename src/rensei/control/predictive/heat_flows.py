"""The heat flows that a control model can take as inputs, in place of what causes them."""

from rensei.analysis.disturbances import hold_names
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import Level


def heat_flows(equations: Equations) -> dict[str, tuple[int, list[int]]]:
    """By name, the number of each such flow and those of its parts.

    They are the outputs that only add up links and sources, and the heats of holds.
    """
    graph, assembly = equations.graph, equations.assembly
    rates = {graph.intern(flow.rate) for flow in assembly.flat.flows}

    def is_sum(number: int) -> bool:
        return number not in rates and graph.operation[number] in ("add", "copy")

    found = {}
    for output, number in zip(assembly.io.outputs, equations.outputs, strict=True):
        if output.quantity.unit == "W" and graph.level[number] > Level.PARAMETER:
            parts = sorted(item for item in graph.reach([number], is_sum) if not is_sum(item))
            if rates.issuperset(parts):
                found[output.name] = number, parts
    holds = zip(hold_names(equations), equations.holds, strict=True)
    return found | {name: (hold.heat, []) for name, hold in holds}
