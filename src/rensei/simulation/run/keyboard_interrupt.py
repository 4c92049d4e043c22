"""Ctrl-C during a native call. Python would only notice it once the call had returned."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self, TypeVar

from rensei.runtime.engine import Engine

Result = TypeVar("Result")


class Keyboard:
    """Makes an engine's long calls on another thread, while this one listens."""

    def __init__(self, engine: Engine) -> None:
        self.pressed = False
        self.engine = engine
        # Guests return to Python at every step, and may rely on the thread that they are on.
        listens = type(engine) is Engine and threading.current_thread() is threading.main_thread()
        self._pool = ThreadPoolExecutor(1) if listens else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self.engine.interrupt()
            self._pool.shutdown()

    def during(self, call: Callable[[], Result]) -> Result:
        """What the call returns. Ctrl-C stops the engine after its step, and sets `pressed`."""
        if not self._pool:
            return call()
        future = self._pool.submit(call)
        while not future.done():
            try:
                wait([future], timeout=0.1)  # on Windows an endless wait hears nothing
            except KeyboardInterrupt:
                self.pressed = True
                self.engine.interrupt()
        if self.pressed and future.exception():
            raise KeyboardInterrupt
        return future.result()
