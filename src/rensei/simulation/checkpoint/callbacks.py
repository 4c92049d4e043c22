"""The named state of a callback: the attributes of the user's object, as data for JSON."""

from typing import Any

from rensei.errors import ModelError
from rensei.network.external.blocks import Callback
from rensei.simulation.checkpoint.decoding import decode
from rensei.simulation.checkpoint.encoding import encode
from rensei.simulation.external.io_map import CallbackIO


def named_state(io: CallbackIO, callback: Callback) -> dict[str, Any]:
    io.guarded("be saved", callback.save)  # restoring a file takes a snapshot, so that must work
    present, original = callback.user_object, io.new_callback().user_object
    try:
        encoded = encode(present, original, type(present).__name__)
    except ModelError as error:
        raise ModelError(
            f"{io.owner}: its Python object cannot be saved in a file. {error} Keep the memory "
            "in numbers, texts, arrays, lists and dicts, or give the object a `__getstate__` and "
            "a `__setstate__` that turn it into those. `snapshot` and `copy` need neither."
        ) from None
    return {"calls": callback.name, "memory": encoded}


def restored(io: CallbackIO, named: dict[str, Any]) -> Callback:
    """A new callback whose object has been given the attributes in a `named_state`."""
    callback = io.new_callback()
    if named["calls"] != callback.name:
        raise ModelError(
            f"{io.owner} calls {callback.name}, but called {named['calls']} in the saved "
            "state. Restore it into the model that saved it."
        )
    try:
        decode(named["memory"], callback.user_object)
    except Exception as error:  # also from the object's own `__setstate__`
        raise ModelError(
            f"{io.owner}: the saved memory does not fit {callback.name} ({type(error).__name__}: "
            f"{error}). Restore it with that code as it was when the state was saved."
        ) from error
    return callback
