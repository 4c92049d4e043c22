"""A simulation's whole state as bytes: a mark and version, a checksum, the model's digest, data."""

import struct
import zlib
from pathlib import Path

import numpy as np

from rensei.errors import ModelError
from rensei.runtime.engine import Array

FORMAT = 1
LARGEST = 2**30  # bytes, of a file
_MARK = b"RENSEI STATE\r\n"
_HEAD = struct.Struct(f"<{len(_MARK)}sHI")


def pack(digest: bytes, tally: Array, engine: bytes) -> bytes:
    body = b"".join([digest, tally.astype("<f8").tobytes(), engine])
    return _HEAD.pack(_MARK, FORMAT, zlib.crc32(body)) + body


def unpack(state: bytes, digest: bytes, size: int, place: str) -> tuple[Array, bytes]:
    """The tally of `size` numbers and the engine's state, if they are of this `digest`."""
    if len(state) < _HEAD.size or not state.startswith(_MARK):
        raise ModelError(f"{place} is not a saved state. Give what `snapshot` or `save` made.")
    _, version, checksum = _HEAD.unpack_from(state)
    if version != FORMAT:
        raise ModelError(f"{place} is in format {version}. This version of Rensei reads {FORMAT}.")
    body, end = state[_HEAD.size :], len(digest) + 8 * size
    damaged = ModelError(f"{place} is cut off or damaged. Use another copy.")
    if zlib.crc32(body) != checksum:
        raise damaged
    if not body.startswith(digest):
        raise ModelError(
            f"{place} was saved by another model, or with other parameters, weather, case or "
            "overrides. Restore it into a simulation that is made as that one was."
        )
    if (
        len(body) < end
        or not np.isfinite(tally := np.frombuffer(body, "<f8", size, len(digest))).all()
    ):
        raise damaged
    return tally, body[end:]


def read(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file:
            start = file.read(len(_MARK))
            return start + file.read(LARGEST) if start.startswith(b"RENSEI S") else start
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"Cannot read {path}: {reason}. Check the path.") from error
