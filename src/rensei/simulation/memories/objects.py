"""The memory of a Python object that `net.call` calls."""

from typing import Any

from rensei.errors import ModelError
from rensei.network.guests import Behaviour
from rensei.simulation.memories.reading import read
from rensei.simulation.memories.writing import written
from rensei.simulation.seating import Seat


def described(seat: Seat, guest: Behaviour) -> dict[str, Any]:
    seat.asking("be saved", guest.save)  # as restoring the file will need
    subject, original = guest.subject, seat.guest().subject
    try:
        memory = written(subject, original, type(subject).__name__)
    except ModelError as error:
        raise ModelError(
            f"{seat.owner}: its Python object cannot be saved in a file. {error} Keep the memory "
            "in numbers, texts, arrays, lists and dicts, or give the object a `__getstate__` and "
            "a `__setstate__` that turn it into those. `snapshot` and `copy` need neither."
        ) from None
    return {"calls": guest.name, "memory": memory}


def revived(seat: Seat, description: dict[str, Any]) -> Behaviour:
    """A new guest that remembers what the described one did."""
    guest = seat.guest()
    if description["calls"] != guest.name:
        raise ModelError(
            f"{seat.owner} calls {guest.name}, but called {description['calls']} in the saved "
            "state. Restore it into the model that saved it."
        )
    try:
        read(description["memory"], guest.subject)
    except Exception as error:  # also from the object's own `__setstate__`
        raise ModelError(
            f"{seat.owner}: the saved memory does not fit {guest.name} ({type(error).__name__}: "
            f"{error}). Restore it with that code as it was when the state was saved."
        ) from error
    return guest
