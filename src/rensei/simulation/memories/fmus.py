"""What an imported FMU remembers, and where the master has brought it, by the FMU's own names.

An entry's "details" serve an exact replay, and only the version that wrote them reads them. The
pickles here only pass to and from the partner, and never reach a file.
"""

import pickle
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.network.partners import Array, Signal
from rensei.simulation.cosimulation.master import Master
from rensei.simulation.cosimulation.party import Member
from rensei.simulation.memories.reading import read
from rensei.simulation.memories.writing import written

Named = dict[str, Any]

# The stored names of what Model Exchange remembers, and the partner's attributes that hold them.
_EXCHANGE = {
    "time": "_time",
    "states": "_states",
    "nominals": "_nominals",
    "indicator_signs": "_signs",
    "had_events": "_had_events",
    "wants_event": "_wants_event",
    "next_event": "_next_event",
}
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
    guid, ((start, stop, _), inputs), time, content, own = pickle.loads(partner.save())
    entry = {
        "guid": guid,
        "coupling": partner.method,
        "start": start,
        "stop": stop,
        "starting_inputs": _by_name(invitation.inputs, inputs),
        "time": time,
        "serialized": written(content),
        "details": written(own),
    }
    if _INTERFACES[partner.method] == "model-exchange":
        final = own["_final"]
        entry["equations"] = {name: written(own[key]) for name, key in _EXCHANGE.items()}
        entry["held_inputs"] = _by_name(invitation.inputs, own["_held"])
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
    own = {}
    if exactly:
        own = read(entry["details"])
    elif interface == "model-exchange":
        own = _equations(member, entry)
    else:
        member.clock = entry["ahead_until"] if member.leaps else member.clock
        rows = master.leaps.courses() | {"value": master.party.outputs.values}
        for name, row in rows.items():
            names = [item.name for item in place.invitation.outputs]
            saved = entry["outputs"][name]
            row[member.gives] = list(map(saved.get, names, row[member.gives]))
    parameters = master.party.board.get(np.array(place.parameters, dtype=np.int32))
    origin = entry["start"], entry["stop"], parameters.tolist()
    inputs = _in_order(place.invitation.inputs, entry["starting_inputs"]).tolist()
    state = entry["guid"], (origin, inputs), entry["time"], read(entry["serialized"]), own
    partner.restore(pickle.dumps(state))


def _equations(member: Member, entry: Named) -> Named:
    invitation, final = member.place.invitation, entry["final_outputs"]
    own = {key: read(entry["equations"][name]) for name, key in _EXCHANGE.items()}
    own["_attempted"] = own["_states"]
    own["_held"] = _in_order(invitation.inputs, entry["held_inputs"])
    own["_final"] = None if final is None else _in_order(invitation.outputs, final)
    if member.partner.method == "linear" and entry["coupling"] != "linear":
        watched = np.arange(member.partner.watched.size) < own["_held"].size
        own |= {"method": "integrated", "reason": "it was saved so", "watched": watched}
    return own


def _by_name(signals: Sequence[Signal], values: Iterable[float]) -> dict[str, float]:
    """A linear FMU has further signals after its own."""
    return {signal.name: float(value) for signal, value in zip(signals, values, strict=False)}


def _in_order(signals: Sequence[Signal], values: Mapping[str, float]) -> Array:
    return np.array([values[signal.name] for signal in signals[: len(values)]], dtype=float)
