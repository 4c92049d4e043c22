"""Say how the partners were coupled, and how well."""

from collections import defaultdict

from rensei.simulation.master.master import MOST_HALVINGS, Master
from rensei.simulation.master.slave_group import Party

_MEANINGS = {
    "linear": "its matrices join the exact recursion",
    "integrated": "Model Exchange, with its events",
    "iterated": "Co-Simulation, repeating each step to a tolerance",
    "ordered": "Co-Simulation, taking each step once",
}
_MOST_NAMED = 3  # signals of one FMU


def coupling_errors(party: Party) -> dict[str, float]:
    """How far each exchanged signal strayed, at most, from the course that was assumed for it."""
    return {
        name: error
        for signals in (party.inputs, party.outputs)
        for name, error in zip(signals.names, signals.errors.tolist(), strict=True)
        if error
    }


def notices(master: Master) -> list[str]:
    party = master.party
    found = [*_methods(party), *_estimates(party), *loop_notices(party)]
    if master.missed > 0.01 * master.elapsed:
        found.append(
            f"For {master.missed / master.elapsed:.0%} of the time the FMUs' coupling missed its "
            f"tolerance, even at 1/{2**MOST_HALVINGS} of the step. Shorten the step, or give "
            'coupling = "ordered" to an FMU that samples its inputs.'
        )
    return found + [text for member in party.members for text in member.partner.notices]


def loop_notices(party: Party) -> list[str]:
    return [
        f"{party.listed(loop)}: by what the FMUs declare, these form an algebraic loop. It is "
        "solved, unless an FMU updates its outputs only in a step; then it lags by that step."
        for loop in party.loops
    ]


def _methods(party: Party) -> list[str]:
    alike = defaultdict(list)
    for member in party.members:
        alike[member.partner.method, member.partner.reason].append(member.place.owner)
    return [
        f'{", ".join(owners)}: coupling "{method}" ({_MEANINGS[method]}), since {reason}.'
        for (method, reason), owners in alike.items()
    ]


def _estimates(party: Party) -> list[str]:
    """No tolerance bounds the error of a partner that leaps, so it is told."""
    found = []
    for member in party.leaping:
        errors = [
            (signals.errors[index] / signals.allowed[index], index, signals)
            for signals, part in ((party.inputs, member.reads), (party.outputs, member.gives))
            for index in range(part.start, part.stop)
            if signals.errors[index] > 1e-6 * signals.allowed[index]
        ]
        errors.sort(key=lambda item: -item[0])
        figures = [
            f"{signals.errors[index]:.2g}{_unit(signals.units[index])} in {signals.names[index]}"
            for _, index, signals in errors[:_MOST_NAMED]
        ]
        if figures:
            found.append(
                f"{member.place.owner}: the estimated coupling error is {', '.join(figures)}. "
                "A shorter step lessens it."
            )
    return found


def _unit(unit: str) -> str:
    return {"degC": " K", "1": ""}.get(unit, f" {unit}")
