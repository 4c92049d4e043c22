"""The named state of a `Simulation`, which any program of the same model can restore.

Stored files hold its keys, so they must not change. "memories" are the discrete states, and
"guests" the external blocks. "counted" holds the key figures' running sums, and "marks" the value
of each total when the last advance began.
"""

from collections import Counter, defaultdict
from typing import Any

from rensei.control.cases.compiled import CompiledCase
from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError
from rensei.runtime.batch import Tally, places_by_name
from rensei.simulation.case import CARRIERS, TARIFFS
from rensei.simulation.external.engine import ExternalEngine

Named = dict[str, Any]

_TABLES = {
    "nodes": Kind.NODE,
    "memories": Kind.DISCRETE,
    "totals": Kind.TOTAL,
    "balance": Kind.BALANCE,
    "meters": Kind.METER,
    "water": Kind.WATER,
}
_COUNTED = places_by_name(TARIFFS, CARRIERS)


def describe(compiled: CompiledCase, tally: Tally) -> Named:
    """The values of all nodes, discrete states, totals and signals, as data for JSON."""
    engine, named = tally.engine, {}
    for table, kind in _TABLES.items():
        references = _references(compiled, kind)
        values = engine.get([*references.values()]).tolist()
        named[table] = dict(zip(references, values, strict=True))
    signals = {
        name: float(engine.get([handle.value])[0])
        for name, handle in compiled.references.items()
        if handle.active is None or engine.get([handle.active])[0]
    }
    return named | {
        "time": tally.time,
        "signals": signals,
        "counted": {name: float(tally.numbers[place]) for name, place in _COUNTED.items()},
        "marks": dict(zip(compiled.means, tally.marks.tolist(), strict=True)),
        "guests": engine.named_state() if isinstance(engine, ExternalEngine) else None,
    }


def adopt(named: Named, compiled: CompiledCase, tally: Tally) -> list[str]:
    """Restore the values into a simulation that has just started at their time, with their signals.

    Returns the components that now have other nodes than were saved. Their nodes are left as they
    are.
    """
    engine, changed = tally.engine, _with_other_nodes(named, compiled)
    for table, kind in _TABLES.items():
        saved = named.get(table, {})  # the first states have no meters and no water
        for name, reference in _references(compiled, kind).items():
            if name in saved and not (kind == Kind.NODE and _owner(name) in changed):
                engine.adopt(reference, saved[name])
    if isinstance(engine, ExternalEngine) != bool(named["guests"]):
        raise ModelError(
            "Only one of the state and the model has FMUs or calls of Python. Restore the state "
            "into the model that saved it."
        )
    if isinstance(engine, ExternalEngine):
        engine.restore_named(named["guests"], exactly=False)
    tally.open(afresh=True)
    for name, place in _COUNTED.items():
        tally.numbers[place] = named["counted"].get(name, tally.numbers[place])
    elapsed = tally.time - tally.numbers[_COUNTED["marked"]]
    for index, (name, mean) in enumerate(compiled.means.items()):
        if name in named["marks"]:
            tally.marks[index] = named["marks"][name]
        else:  # its mean was not saved, so let it read as its present value
            present = engine.get([compiled.outputs[name].reference])[0]
            tally.marks[index] -= present * elapsed / mean.seconds
    return sorted(changed)


def _references(compiled: CompiledCase, kind: Kind) -> dict[str, int]:
    """The variables of a kind, by name. A name that occurs again gets a number."""
    references, counts = {}, Counter[str]()
    for item in compiled.built.program.of_kind(kind):
        counts[item.name] += 1
        count = counts[item.name]
        references[item.name if count == 1 else f"{item.name} ({count})"] = item.reference
    return references


def _owner(node: str) -> str:
    return node.rpartition(".")[0]


def _with_other_nodes(named: Named, compiled: CompiledCase) -> set[str]:
    """The components whose nodes differ from the saved ones, as when a wall is cut more finely."""
    sides: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for side, names in enumerate((named["nodes"], _references(compiled, Kind.NODE))):
        for name in names:
            sides[_owner(name)][side].add(name)
    return {owner for owner, (old, new) in sides.items() if old != new and new}
