"""The memory of a Python object that `net.call` calls."""

from typing import Any

from rensei.errors import ModelError
from rensei.network.external.blocks import Callback
from rensei.simulation.checkpoint.decoding import read
from rensei.simulation.checkpoint.encoding import written
from rensei.simulation.external.io_map import Seat


def described(seat: Seat, block: Callback) -> dict[str, Any]:
    seat.asking("be saved", block.save)  # as restoring the file will need
    subject, original = block.subject, seat.block().subject
    try:
        memory = written(subject, original, type(subject).__name__)
    except ModelError as error:
        raise ModelError(
            f"{seat.owner}: its Python object cannot be saved in a file. {error} Keep the memory "
            "in numbers, texts, arrays, lists and dicts, or give the object a `__getstate__` and "
            "a `__setstate__` that turn it into those. `snapshot` and `copy` need neither."
        ) from None
    return {"calls": block.name, "memory": memory}


def revived(seat: Seat, description: dict[str, Any]) -> Callback:
    """A new guest that remembers what the described one did."""
    block = seat.block()
    if description["calls"] != block.name:
        raise ModelError(
            f"{seat.owner} calls {block.name}, but called {description['calls']} in the saved "
            "state. Restore it into the model that saved it."
        )
    try:
        read(description["memory"], block.subject)
    except Exception as error:  # also from the object's own `__setstate__`
        raise ModelError(
            f"{seat.owner}: the saved memory does not fit {block.name} ({type(error).__name__}: "
            f"{error}). Restore it with that code as it was when the state was saved."
        ) from error
    return block
