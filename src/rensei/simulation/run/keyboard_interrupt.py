"""Let Ctrl-C stop a long call of the C runtime. Python alone would wait for it to return."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self, TypeVar

from rensei.runtime.engine import Engine

Result = TypeVar("Result")


class InterruptListener:
    """Runs an engine's long calls on another thread, while this one waits for Ctrl-C."""

    def __init__(self, engine: Engine) -> None:
        self.pressed = False
        self.engine = engine
        # An engine with external blocks needs no thread, since it returns to Python at every step.
        # Its blocks may also rely on staying on one thread.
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
                wait([future], timeout=0.1)  # on Windows, Ctrl-C cannot end an endless wait
            except KeyboardInterrupt:
                self.pressed = True
                self.engine.interrupt()
        if self.pressed and future.exception():
            raise KeyboardInterrupt
        return future.result()
