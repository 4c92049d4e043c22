"""The named state of the imported FMUs and their master, as data for JSON.

Stored files hold these keys, so they must not change. "details" are read only for a replay to the
bit, which needs the very program that saved them. Any version can go on from the other keys.
"members" are the slaves, "lift" is a mean correction, and "leaps_began" is the time at which the
last ordered step began.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.network.external.slaves import (
    Array,
    Initialization,
    IntegratorState,
    SlaveSignal,
    SlaveState,
)
from rensei.simulation.checkpoint.decoding import decode
from rensei.simulation.checkpoint.encoding import encode
from rensei.simulation.master.master import Master
from rensei.simulation.master.slave_group import CoupledSlave

Named = dict[str, Any]

_INTERFACES = {
    "linear": "model-exchange",
    "integrated": "model-exchange",
    "iterated": "co-simulation",
    "ordered": "co-simulation",
}


def named_state(master: Master) -> Named:
    group = master.group
    return {
        "leaps_began": master.ordered_stepping.began,
        "members": {coupled.io.owner: _entry(master, coupled) for coupled in group.slaves},
        "details": encode(master.details()),
    }


def restore_named(master: Master, named: Named, *, exactly: bool) -> None:
    """Unless `exactly`, the master must be initialized, and the program at the saved time."""
    group, saved = master.group, named["members"]
    if sorted(saved) != (owners := sorted(coupled.io.owner for coupled in group.slaves)):
        raise ModelError(
            f"The state holds the FMUs {', '.join(sorted(saved))}, but the model has "
            f"{', '.join(owners)}. Restore it into the model that saved it."
        )
    for coupled in group.slaves:
        _restore(master, coupled, saved[coupled.io.owner], exactly)
    if exactly:
        master.restore_details(decode(named["details"]))
    else:
        master.ordered_stepping.began = named["leaps_began"]
        master.resume()


def _entry(master: Master, coupled: CoupledSlave) -> Named:
    slave, spec = coupled.slave, coupled.io.spec
    state = slave.save()
    entry = {
        "guid": state.guid,
        "coupling": slave.method,
        "start": state.initial.start,
        "stop": state.initial.stop,
        "starting_inputs": _by_name(spec.inputs, state.starting_inputs),
        "time": state.time,
        "serialized": encode(state.serialized),
        "details": encode(state.details),
    }
    if _INTERFACES[slave.method] == "model-exchange":
        equations = slave.integrator_state()._asdict()
        held, final = equations.pop("held_inputs"), equations.pop("final_outputs")
        entry["equations"] = {name: encode(value) for name, value in equations.items()}
        entry["held_inputs"] = _by_name(spec.inputs, held)
        entry["final_outputs"] = None if final is None else _by_name(spec.outputs, final)
    else:
        entry["ahead_until"] = coupled.clock
        rows = master.ordered_stepping.output_ramps()
        entry["outputs"] = {key: _by_name(spec.outputs, rows[key][coupled.outputs]) for key in rows}
    return entry


def _restore(master: Master, coupled: CoupledSlave, entry: Named, exactly: bool) -> None:
    slave, io = coupled.slave, coupled.io
    if (interface := _INTERFACES[entry["coupling"]]) != _INTERFACES[slave.method]:
        raise ModelError(
            f"{io.owner} was saved under {interface}, but is now coupled as "
            f'"{slave.method}". Give it coupling = "{interface}".'
        )
    parameters = master.group.adapter.get(np.array(io.parameters, dtype=np.int32))
    inputs = _in_order(io.spec.inputs, entry["starting_inputs"]).tolist()
    initial = Initialization(entry["start"], entry["stop"], parameters.tolist())
    content, details = decode(entry["serialized"]), decode(entry["details"]) if exactly else {}
    slave.restore(SlaveState(entry["guid"], initial, inputs, entry["time"], content, details))
    if exactly:
        return
    if interface == "model-exchange":
        slave.resume(_integrator_state(coupled, entry), entry["coupling"])
        return
    coupled.clock = entry["ahead_until"] if coupled.is_ordered else coupled.clock
    names = [item.name for item in io.spec.outputs]
    for name, row in master.ordered_stepping.output_ramps().items():
        row[coupled.outputs] = list(map(entry["outputs"][name].get, names, row[coupled.outputs]))


def _integrator_state(coupled: CoupledSlave, entry: Named) -> IntegratorState:
    spec, final = coupled.io.spec, entry["final_outputs"]
    return IntegratorState(
        **{name: decode(value) for name, value in entry["equations"].items()},
        held_inputs=_in_order(spec.inputs, entry["held_inputs"]),
        final_outputs=None if final is None else _in_order(spec.outputs, final),
    )


def _by_name(signals: Sequence[SlaveSignal], values: Iterable[float]) -> dict[str, float]:
    """The values by their signals' names. A linear FMU's extra signals are left out."""
    return {signal.name: float(value) for signal, value in zip(signals, values, strict=False)}


def _in_order(signals: Sequence[SlaveSignal], values: Mapping[str, float]) -> Array:
    return np.array([values[signal.name] for signal in signals[: len(values)]], dtype=float)
