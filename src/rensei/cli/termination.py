"""Let SIGTERM and SIGHUP stop a command as Ctrl-C does, so that it keeps its work and tidies up."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Termination:
    """The process's handler. Only the first signal counts, since `timeout` and others send two."""

    def __init__(self) -> None:
        self.received: signal.Signals | None = None
        self._is_deferred = False

    @contextmanager
    def as_interrupt(self) -> Iterator[None]:
        """Raise KeyboardInterrupt on a signal, and then exit with 128 plus its number."""
        self.received, taken = None, []
        if threading.current_thread() is threading.main_thread():
            # A signal that is ignored, as under nohup, stays ignored.
            taken = [number for number in _SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
        for number in taken:
            signal.signal(number, self._handle)
        try:
            yield
        except (KeyboardInterrupt, SystemExit):
            if self.received:
                sys.exit(128 + self.received)
            raise
        finally:
            for number in taken:
                signal.signal(number, signal.SIG_DFL)

    @contextmanager
    def deferred(self, when: bool = True) -> Iterator[None]:
        """Let the block finish before a signal takes effect."""
        self._is_deferred, earlier = when, self.received
        try:
            yield
        finally:
            self._is_deferred = False
        if self.received and not earlier:
            raise KeyboardInterrupt

    def _handle(self, number: int, _: Any) -> None:
        if not self.received:
            self.received = signal.Signals(number)
            if not self._is_deferred:
                raise KeyboardInterrupt


termination = _Termination()
