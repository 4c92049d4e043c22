"""The snapshot of a `Simulation`, which fits only the program that made it.

Its content is the compiled case's digest, the running sums of the key figures, and the engine's own
snapshot.
"""

import numpy as np

from rensei.errors import ModelError
from rensei.runtime.engine import Array
from rensei.simulation.checkpoint import signature
from rensei.simulation.checkpoint.container import Container, damaged

SNAPSHOT = Container(b"RENSEI STATE\r\n")


def pack(digest: bytes, tally: Array, engine: bytes) -> bytes:
    return SNAPSHOT.pack(b"".join([digest, tally.astype("<f8").tobytes(), engine]))


def unpack(state: bytes, digest: bytes, size: int, label: str) -> tuple[Array, bytes]:
    """The `size` running sums and the engine's snapshot. The state must be of this `digest`."""
    if not state.startswith(SNAPSHOT.mark):
        raise ModelError(f"{label} is not a saved state. Give what `snapshot` or `save` made.")
    body, end = SNAPSHOT.unpack(state, label)[1], len(digest) + 8 * size
    if not body.startswith(digest):
        raise foreign(label, "or with other parameters, weather, case or overrides")
    tally = np.frombuffer(body, "<f8", size, len(digest)) if len(body) >= end else None
    if tally is None or not np.isfinite(tally).all():
        raise damaged(label)
    return tally, body[end:]


def verified(content: bytes, label: str) -> bytes:
    """The engine's snapshot in signed `content`, which only the process that made it opens."""
    if (pickled := signature.verified(content)) is None:
        raise ModelError(
            f"{label} is a snapshot of Python objects or FMUs from another process. Write it "
            "with `save` there, and restore that file."
        )
    return pickled


def foreign(label: str, difference: str) -> ModelError:
    """The error for a state of another model."""
    return ModelError(
        f"{label} was saved by another model, {difference}. Restore it into a simulation that is "
        "made as that one was."
    )
