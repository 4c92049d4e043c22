"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter
from typing import Any

from rich.console import Console

_PATIENCE = 0.5  # s before the bar appears


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share that is done. The bar shows only on a terminal."""
    console, began = Console(stderr=True), perf_counter()
    with ExitStack() as stack:
        bars: list[tuple[Any, Any]] = []

        def advance(share: float) -> None:
            if not bars and console.is_terminal and perf_counter() - began > _PATIENCE:
                from rich.markup import escape
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=console, transient=True))
                bars.append((bar, bar.add_task(escape(label), total=1)))
            for bar, task in bars:
                bar.update(task, completed=share)

        yield advance
