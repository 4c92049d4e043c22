"""What an imported FMU remembers, and where the master has brought it, by the FMU's own names.

An entry's "details" serve an exact replay, and only the version that wrote them reads them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.network.external.slaves import Array, Memory, Origin, Progress, Signal
from rensei.simulation.checkpoint.decoding import read
from rensei.simulation.checkpoint.encoding import written
from rensei.simulation.master.master import Master
from rensei.simulation.master.slave_group import Member

Named = dict[str, Any]

_INTERFACES = {
    "linear": "model-exchange",
    "integrated": "model-exchange",
    "iterated": "co-simulation",
    "ordered": "co-simulation",
}


def described(master: Master) -> Named:
    party = master.party
    return {
        "leaps_began": master.leaps.began,
        "members": {member.place.owner: _described(master, member) for member in party.members},
        "details": written(master.details()),
    }


def revive(master: Master, description: Named, *, exactly: bool) -> None:
    """Unless `exactly`, the master has begun, and the program has its values and its time."""
    party, saved = master.party, description["members"]
    if sorted(saved) != (owners := sorted(member.place.owner for member in party.members)):
        raise ModelError(
            f"The state holds the FMUs {', '.join(sorted(saved))}, but the model has "
            f"{', '.join(owners)}. Restore it into the model that saved it."
        )
    for member in party.members:
        _revive(master, member, saved[member.place.owner], exactly)
    if exactly:
        master.take_details(read(description["details"]))
    else:
        master.leaps.began = description["leaps_began"]
        master.resume()


def _described(master: Master, member: Member) -> Named:
    partner, invitation = member.partner, member.place.invitation
    memory = partner.save()
    entry = {
        "guid": memory.guid,
        "coupling": partner.method,
        "start": memory.origin.start,
        "stop": memory.origin.stop,
        "starting_inputs": _by_name(invitation.inputs, memory.starting_inputs),
        "time": memory.time,
        "serialized": written(memory.serialized),
        "details": written(memory.details),
    }
    if _INTERFACES[partner.method] == "model-exchange":
        equations = partner.progress()._asdict()
        held, final = equations.pop("held_inputs"), equations.pop("final_outputs")
        entry["equations"] = {name: written(value) for name, value in equations.items()}
        entry["held_inputs"] = _by_name(invitation.inputs, held)
        entry["final_outputs"] = None if final is None else _by_name(invitation.outputs, final)
    else:
        entry["ahead_until"] = member.clock
        rows = master.leaps.courses() | {"value": master.party.outputs.values}
        entry["outputs"] = {
            name: _by_name(invitation.outputs, row[member.gives]) for name, row in rows.items()
        }
    return entry


def _revive(master: Master, member: Member, entry: Named, exactly: bool) -> None:
    partner, place = member.partner, member.place
    if (interface := _INTERFACES[entry["coupling"]]) != _INTERFACES[partner.method]:
        raise ModelError(
            f"{place.owner} was saved under {interface}, but is now coupled as "
            f'"{partner.method}". Give it coupling = "{interface}".'
        )
    parameters = master.party.board.get(np.array(place.parameters, dtype=np.int32))
    inputs = _in_order(place.invitation.inputs, entry["starting_inputs"]).tolist()
    origin = Origin(entry["start"], entry["stop"], parameters.tolist())
    details = read(entry["details"]) if exactly else {}
    partner.restore(
        Memory(entry["guid"], origin, inputs, entry["time"], read(entry["serialized"]), details)
    )
    if exactly:
        return
    if interface == "model-exchange":
        partner.resume(_progress(member, entry), entry["coupling"])
        return
    member.clock = entry["ahead_until"] if member.leaps else member.clock
    names = [item.name for item in place.invitation.outputs]
    for name, row in (master.leaps.courses() | {"value": master.party.outputs.values}).items():
        row[member.gives] = list(map(entry["outputs"][name].get, names, row[member.gives]))


def _progress(member: Member, entry: Named) -> Progress:
    invitation, final = member.place.invitation, entry["final_outputs"]
    return Progress(
        **{name: read(value) for name, value in entry["equations"].items()},
        held_inputs=_in_order(invitation.inputs, entry["held_inputs"]),
        final_outputs=None if final is None else _in_order(invitation.outputs, final),
    )


def _by_name(signals: Sequence[Signal], values: Iterable[float]) -> dict[str, float]:
    """A linear FMU has further signals after its own."""
    return {signal.name: float(value) for signal, value in zip(signals, values, strict=False)}


def _in_order(signals: Sequence[Signal], values: Mapping[str, float]) -> Array:
    return np.array([values[signal.name] for signal in signals[: len(values)]], dtype=float)
