"""The container of every state that Python saves: a header that guards it, and then its body.

All numbers are little-endian. Stored files have this layout, so it must not change.

    mark      bytes that say which kind of state it is
    format    2 bytes
    checksum  4 bytes, the CRC-32 of the JSON and the content
    length    4 bytes, of the JSON; only in a kind that has JSON
    JSON      the named state
    content   bytes, such as the runtime's own state
"""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rensei.errors import ModelError, RenseiError, newer_format

FORMAT = 1


class Container:
    """One kind of saved state, which is recognised by its `mark`."""

    def __init__(self, mark: bytes, *, has_json: bool = False) -> None:
        self.mark, self._has_json = mark, has_json
        self._header = struct.Struct(f"<{len(mark)}sHI" + "I" * has_json)

    def pack(self, content: bytes, named: object = None) -> bytes:
        text = json.dumps(named).encode() if self._has_json else b""
        body, length = text + content, [len(text)] * self._has_json
        return self._header.pack(self.mark, FORMAT, zlib.crc32(body), *length) + body

    def unpack(self, state: bytes, label: str) -> tuple[Any, bytes]:
        """The named state, or None, and the content. Errors call the state `label`."""
        if len(state) < self._header.size or not state.startswith(self.mark):
            raise damaged(label)
        _, version, checksum, *length = self._header.unpack_from(state)
        if version > FORMAT:
            raise newer_format(label, version, FORMAT)
        body = state[self._header.size :]
        if zlib.crc32(body) != checksum or sum(length) > len(body):
            raise damaged(label)
        if not self._has_json:
            return None, body
        with reading(label):
            return json.loads(body[: length[0]]), body[length[0] :]


def damaged(label: str) -> ModelError:
    return ModelError(f"{label} is cut off or damaged. Use another copy.")


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Report a named state that lacks a key, or has a value of the wrong type, as damaged."""
    try:
        yield
    except RenseiError:
        raise
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise damaged(label) from error
