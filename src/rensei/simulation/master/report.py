"""Notices that say how the slaves were coupled, and how accurately."""

from collections import defaultdict

from rensei.simulation.master.iterated_stepping import MAX_HALVINGS
from rensei.simulation.master.master import Master
from rensei.simulation.master.slave_group import SlaveGroup

_MEANINGS = {
    "linear": "its matrices join the exact recursion",
    "integrated": "Model Exchange, with its events",
    "iterated": "Co-Simulation, repeating each step to a tolerance",
    "ordered": "Co-Simulation, taking each step once",
}
_MAX_NAMED = 3  # signals of one FMU


def coupling_errors(group: SlaveGroup) -> dict[str, float]:
    """The largest deviation of each exchanged signal from the ramp that stood for it."""
    return {
        name: error
        for signals in (group.inputs, group.outputs)
        for name, error in zip(signals.names, signals.errors.tolist(), strict=True)
        if error
    }


def notices(master: Master) -> list[str]:
    group = master.group
    found = [*_methods(group), *_estimates(group), *loop_notices(group)]
    if master.missed > 0.01 * master.elapsed:
        found.append(
            f"For {master.missed / master.elapsed:.0%} of the time the FMUs' coupling missed its "
            f"tolerance, even at 1/{2**MAX_HALVINGS} of the step. Shorten the step, or give "
            'coupling = "ordered" to an FMU that samples its inputs.'
        )
    return found + [text for coupled in group.slaves for text in coupled.slave.notices]


def loop_notices(group: SlaveGroup) -> list[str]:
    return [
        f"{group.names_of(loop)}: by what the FMUs declare, these form an algebraic loop. It is "
        "solved, unless an FMU cannot take a very short step; then it lags by one step."
        for loop in group.loops
    ]


def _methods(group: SlaveGroup) -> list[str]:
    alike = defaultdict(list)
    for coupled in group.slaves:
        alike[coupled.slave.method, coupled.slave.reason].append(coupled.io.owner)
    return [
        f'{", ".join(owners)}: coupling "{method}" ({_MEANINGS[method]}), since {reason}.'
        for (method, reason), owners in alike.items()
    ]


def _estimates(group: SlaveGroup) -> list[str]:
    """Report the largest errors of each ordered slave, since no tolerance limits them."""
    found = []
    for coupled in group.ordered:
        errors = [
            (signals.errors[index] / signals.allowed[index], index, signals)
            for signals, part in ((group.inputs, coupled.inputs), (group.outputs, coupled.outputs))
            for index in range(part.start, part.stop)
            if signals.errors[index] > 1e-6 * signals.allowed[index]
        ]
        errors.sort(key=lambda item: -item[0])
        figures = [
            f"{signals.errors[index]:.2g}{_unit(signals.units[index])} in {signals.names[index]}"
            for _, index, signals in errors[:_MAX_NAMED]
        ]
        if figures:
            found.append(
                f"{coupled.io.owner}: the estimated coupling error is {', '.join(figures)}. "
                "A shorter step lessens it."
            )
    return found


def _unit(unit: str) -> str:
    return {"degC": " K", "1": ""}.get(unit, f" {unit}")
