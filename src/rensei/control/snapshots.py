"""A simulation's state as the bytes in its memory, which fit only the program that made them."""

import struct
import zlib

import numpy as np

from rensei.errors import ModelError, newer_format
from rensei.runtime.engine import Array
from rensei.simulation.checkpoint import signature as seal

FORMAT = 1
MARK = b"RENSEI STATE\r\n"
_HEAD = struct.Struct(f"<{len(MARK)}sHI")  # mark, format, checksum


def pack(digest: bytes, tally: Array, engine: bytes) -> bytes:
    body = b"".join([digest, tally.astype("<f8").tobytes(), engine])
    return _HEAD.pack(MARK, FORMAT, zlib.crc32(body)) + body


def unpack(state: bytes, digest: bytes, size: int, place: str) -> tuple[Array, bytes]:
    """The tally of `size` numbers and the engine's state, if they are of this `digest`."""
    if len(state) < _HEAD.size or not state.startswith(MARK):
        raise ModelError(f"{place} is not a saved state. Give what `snapshot` or `save` made.")
    _, version, checksum = _HEAD.unpack_from(state)
    if version > FORMAT:
        raise newer_format(place, version, FORMAT)
    body, end = state[_HEAD.size :], len(digest) + 8 * size
    if zlib.crc32(body) != checksum:
        raise damaged(place)
    if not body.startswith(digest):
        raise foreign(place, "or with other parameters, weather, case or overrides")
    if (
        len(body) < end
        or not np.isfinite(tally := np.frombuffer(body, "<f8", size, len(digest))).all()
    ):
        raise damaged(place)
    return tally, body[end:]


def unsealed(content: bytes, place: str) -> bytes:
    if (pickled := seal.unsealed(content)) is None:
        raise ModelError(
            f"{place} is a snapshot of Python objects or FMUs from another process. Write it "
            "with `save` there, and restore that file."
        )
    return pickled


def damaged(place: str) -> ModelError:
    return ModelError(f"{place} is cut off or damaged. Use another copy.")


def foreign(place: str, difference: str) -> ModelError:
    return ModelError(
        f"{place} was saved by another model, {difference}. Restore it into a simulation that is "
        "made as that one was."
    )
