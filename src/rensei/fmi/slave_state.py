"""A state of an FMU of the pythonfmu back end, and its serialized form.

That is a head, JSON with what the guests remember, and then the program's own bytes.
"""

import json
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from rensei.errors import ModelError, RenseiError, newer_format
from rensei.runtime.engine import Engine
from rensei.simulation.checkpoint.signature import sealed, unsealed
from rensei.simulation.external.engine import ExternalEngine

FORMAT = 1
_MARK = b"RENSEI FMU\r\n"
_HEAD = struct.Struct(f"<{len(_MARK)}sHII")  # mark, format, checksum, length of the JSON
_DAMAGED = "The saved state is cut off or damaged. Use another copy."


@dataclass(frozen=True)
class State:
    time: float  # s
    mode: int
    snapshot: bytes  # of the engine; with guests it is a pickle
    new_engine: Callable[[], Engine]

    @cached_property
    def serialized(self) -> bytes:
        """It never fails, since a failed call is the end of an instance.

        Guests that cannot be written as plain data stay a pickle, which only this process opens.
        """
        named: dict[str, Any] = {"time": self.time, "mode": self.mode}
        try:
            named["guests"], content = self._taken_apart()
        except Exception as error:  # also from a guest's own `__getstate__`
            named["obstacle"], content = str(error), sealed(self.snapshot)
        text = json.dumps(named).encode()
        return _HEAD.pack(_MARK, FORMAT, zlib.crc32(text + content), len(text)) + text + content

    @classmethod
    def read(cls, serialized: bytes, new_engine: Callable[[], Engine]) -> Self:
        if len(serialized) < _HEAD.size or not serialized.startswith(_MARK):
            raise ModelError(_DAMAGED)
        _, version, checksum, length = _HEAD.unpack_from(serialized)
        if version > FORMAT:
            raise newer_format("The saved state", version, FORMAT)
        if zlib.crc32(body := serialized[_HEAD.size :]) != checksum:
            raise ModelError(_DAMAGED)
        try:
            named = json.loads(body[:length])
            snapshot = _put_together(named, body[length:], new_engine)
            return cls(float(named["time"]), int(named["mode"]), snapshot, new_engine)
        except RenseiError:
            raise
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
            raise ModelError(_DAMAGED) from error

    def _taken_apart(self) -> tuple[dict[str, Any] | None, bytes]:
        """What the guests remember, and the program's bytes. The instance may have gone on."""
        engine = self.new_engine()
        engine.restore(self.snapshot)
        if isinstance(engine, ExternalEngine) and engine.has_started:
            return engine.memories(), Engine.save(engine)
        return None, Engine.save(engine)


def _put_together(named: dict[str, Any], content: bytes, new_engine: Callable[[], Engine]) -> bytes:
    if "obstacle" in named:
        if (snapshot := unsealed(content)) is None:
            raise ModelError(
                f"The state opens only in the process that serialized it. {named['obstacle']}"
            )
        return snapshot
    engine = new_engine()
    Engine.restore(engine, content)
    if isinstance(engine, ExternalEngine) and named["guests"]:
        engine.recall(named["guests"], exactly=True)
    return engine.save()
