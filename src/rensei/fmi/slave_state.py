"""The FMU state of an exported pythonfmu FMU, and its serialized form.

That form is a container with the external blocks' named state and the program's own bytes. Hosts
store it, so its keys must not change.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from rensei.errors import ModelError
from rensei.runtime.engine import Engine
from rensei.simulation.checkpoint.container import Container, reading
from rensei.simulation.checkpoint.signature import signed, verified
from rensei.simulation.external.engine import ExternalEngine

_SERIALIZED = Container(b"RENSEI FMU\r\n", has_json=True)


@dataclass(frozen=True)
class FmuState:
    """What fmi2GetFMUstate keeps. It becomes plain data only when the host serializes it."""

    time: float  # s
    mode: int
    snapshot: bytes  # of the engine; with external blocks it holds a pickle
    new_engine: Callable[[], Engine]

    @cached_property
    def serialized(self) -> bytes:
        """This never fails, because after a failed call the host cannot use the instance.

        If the external blocks cannot be encoded as plain data, they stay a signed pickle, which
        only this process opens. The key "obstacle" then says why.
        """
        named: dict[str, Any] = {"time": self.time, "mode": self.mode}
        try:
            named["guests"], content = self._plain_data()
        except Exception as error:  # of any type, since a user's `__getstate__` may raise it
            named["obstacle"], content = str(error), signed(self.snapshot)
        return _SERIALIZED.pack(content, named)

    @classmethod
    def read(cls, serialized: bytes, new_engine: Callable[[], Engine]) -> Self:
        named, content = _SERIALIZED.unpack(serialized, "The saved state")
        with reading("The saved state"):
            snapshot = _snapshot_of(named, content, new_engine)
            return cls(float(named["time"]), int(named["mode"]), snapshot, new_engine)

    def _plain_data(self) -> tuple[dict[str, Any] | None, bytes]:
        """The external blocks' named state, and the program's bytes.

        They are read from a new engine, since the instance's own may have stepped on.
        """
        engine = self.new_engine()
        engine.restore(self.snapshot)
        if isinstance(engine, ExternalEngine) and engine.has_started:
            return engine.named_state(), Engine.save(engine)
        return None, Engine.save(engine)


def _snapshot_of(named: dict[str, Any], content: bytes, new_engine: Callable[[], Engine]) -> bytes:
    """The engine's snapshot for a serialized state."""
    if "obstacle" in named:
        if (snapshot := verified(content)) is None:
            raise ModelError(
                f"The state opens only in the process that serialized it. {named['obstacle']}"
            )
        return snapshot
    engine = new_engine()
    Engine.restore(engine, content)
    if isinstance(engine, ExternalEngine) and named["guests"]:
        engine.restore_named(named["guests"], exactly=True)
    return engine.save()
