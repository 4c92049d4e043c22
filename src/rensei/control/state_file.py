"""A saved state's file: a head, the values by name as JSON, and then the program's snapshot."""

import json
import struct
import zlib
from pathlib import Path
from typing import Any

from rensei.control import snapshots
from rensei.errors import ModelError, newer_format

FORMAT = 1
MARK = b"RENSEI SAVED\r\n"
LARGEST = 2**30  # bytes
_HEAD = struct.Struct(f"<{len(MARK)}sHII")  # mark, format, checksum, length of the JSON


def pack(named: dict[str, Any], snapshot: bytes) -> bytes:
    text = json.dumps(named).encode()
    if (size := _HEAD.size + len(text) + len(snapshot)) > LARGEST:
        raise ModelError(
            f"The state takes {size:,} bytes, but a file may have {LARGEST:,}. Keep large "
            "constant data out of the Python objects, in a function that they call."
        )
    return _HEAD.pack(MARK, FORMAT, zlib.crc32(text + snapshot), len(text)) + text + snapshot


def unpack(content: bytes, place: str) -> tuple[dict[str, Any], bytes]:
    if len(content) < _HEAD.size:
        raise snapshots.damaged(place)
    _, version, checksum, length = _HEAD.unpack_from(content)
    if version > FORMAT:
        raise newer_format(place, version, FORMAT)
    body = content[_HEAD.size :]
    if zlib.crc32(body) != checksum or length > len(body):
        raise snapshots.damaged(place)
    try:
        return json.loads(body[:length]), body[length:]
    except (ValueError, RecursionError):
        raise snapshots.damaged(place) from None


def read(path: str | Path) -> bytes:
    """Of a file that is no state, only the start."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(len(MARK))
            return start + file.read(LARGEST) if start in (MARK, snapshots.MARK) else start
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"Cannot read {path}: {reason}. Check the path.") from error
