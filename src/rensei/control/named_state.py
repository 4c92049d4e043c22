"""A simulation's state by name, which any program of the same model can take."""

from collections import Counter, defaultdict
from typing import Any

from rensei.control.cases.compiled import CompiledCase
from rensei.control.cases.definition import CARRIERS, TARIFFS
from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError
from rensei.runtime.batch import Tally, places_by_name
from rensei.simulation.external.engine import ExternalEngine

Named = dict[str, Any]

_TABLES = {
    "nodes": Kind.NODE,
    "memories": Kind.DISCRETE,
    "totals": Kind.TOTAL,
    "balance": Kind.BALANCE,
}
_COUNTED = places_by_name(TARIFFS, CARRIERS)


def describe(bench: CompiledCase, tally: Tally) -> Named:
    engine, named = tally.engine, {}
    for table, kind in _TABLES.items():
        references = _references(bench, kind)
        values = engine.get([*references.values()]).tolist()
        named[table] = dict(zip(references, values, strict=True))
    signals = {
        name: float(engine.get([handle.value])[0])
        for name, handle in bench.references.items()
        if handle.active is None or engine.get([handle.active])[0]
    }
    return named | {
        "time": tally.time,
        "signals": signals,
        "counted": {name: float(tally.numbers[place]) for name, place in _COUNTED.items()},
        "marks": dict(zip(bench.powers, tally.marks.tolist(), strict=True)),
        "guests": engine.memories() if isinstance(engine, ExternalEngine) else None,
    }


def adopt(named: Named, bench: CompiledCase, tally: Tally) -> list[str]:
    """Put the values into a simulation that has just started at their time, with their signals.

    Returns the parts whose nodes are not those that were saved, and so are left as they are.
    """
    engine, changed = tally.engine, _recut(named, bench)
    for table, kind in _TABLES.items():
        for name, reference in _references(bench, kind).items():
            if name in named[table] and not (kind == Kind.NODE and _owner(name) in changed):
                engine.adopt(reference, named[table][name])
    if isinstance(engine, ExternalEngine) != bool(named["guests"]):
        raise ModelError(
            "Only one of the state and the model has FMUs or calls of Python. Restore the state "
            "into the model that saved it."
        )
    if isinstance(engine, ExternalEngine):
        engine.recall(named["guests"], exactly=False)
    tally.open(afresh=True)
    for name, place in _COUNTED.items():
        tally.numbers[place] = named["counted"].get(name, tally.numbers[place])
    tally.marks[:] = list(map(named["marks"].get, bench.powers, tally.marks))
    return sorted(changed)


def _references(bench: CompiledCase, kind: Kind) -> dict[str, int]:
    """A name that a component uses again is numbered."""
    references, counts = {}, Counter[str]()
    for item in bench.built.program.of_kind(kind):
        counts[item.name] += 1
        count = counts[item.name]
        references[item.name if count == 1 else f"{item.name} ({count})"] = item.reference
    return references


def _owner(node: str) -> str:
    return node.rpartition(".")[0]


def _recut(named: Named, bench: CompiledCase) -> set[str]:
    sides: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for side, names in enumerate((named["nodes"], _references(bench, Kind.NODE))):
        for name in names:
            sides[_owner(name)][side].add(name)
    return {owner for owner, (old, new) in sides.items() if old != new and new}
