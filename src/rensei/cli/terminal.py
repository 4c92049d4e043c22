"""Terminal output: text, tables, JSON and a progress bar. Users' text is never read as markup."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from time import perf_counter
from typing import Any, ClassVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

JSON_FORMAT = 1
_PROGRESS_DELAY = 0.5  # s before the bar appears

told: list[str] = []  # the notices of this command so far


def _console() -> Console:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 160
    return console


def say(text: str) -> None:
    _console().print(text, soft_wrap=True)


def print_json(content: Mapping[str, Any]) -> None:
    """One object on standard output. A number that is not finite becomes null.

    Its `notices` are completed with all that went to standard error.
    """
    if "notices" in content:
        content = {**content, "notices": list(dict.fromkeys([*content["notices"], *told]))}
    print(json.dumps(_finite({"format": JSON_FORMAT, **content}), indent=1))


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def notice(text: str) -> None:
    told.append(text)
    print(f"Note: {text}", file=sys.stderr)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table, unless it has no rows. A heading that ends in a space is a column of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in (title, *headings):
        justify = "right" if heading.endswith(" ") else "left"
        table.add_column(heading.strip(), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*row)
    if table.row_count:
        console = _console()
        longest = max(len(str(name)) for name in table.columns[0].cells)
        table.columns[0].no_wrap = longest <= console.width // 2  # so that a name can be copied
        console.print("", table)


@dataclass(frozen=True)
class Block:
    """A table and the lines below it, whose height is known before they are printed."""

    FRAME: ClassVar[int] = 3  # lines above a table's rows

    headings: Sequence[str]  # as for `print_table`, with the title first
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    @property
    def height(self) -> int:
        return (self.FRAME + len(self.rows) if self.rows else 0) + len(self.notes)

    def print(self) -> None:
        if self.rows:
            print_table(self.headings[0], self.headings[1:], self.rows)
        for note in self.notes:
            say(note)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that takes the latest news of work of unknown length, for a terminal."""
    console = Console(stderr=True)
    with console.status("") if console.is_terminal else nullcontext() as status:
        yield lambda text: status.update(Text(text)) if status else None


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar shows only on a terminal."""
    console, began = Console(stderr=True), perf_counter()
    with ExitStack() as stack:
        bars: list[tuple[Any, Any]] = []

        def advance(share: float) -> None:
            if not bars and console.is_terminal and perf_counter() - began > _PROGRESS_DELAY:
                from rich.markup import escape
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=console, transient=True))
                bars.append((bar, bar.add_task(escape(label), total=1)))
            for bar, task in bars:
                bar.update(task, completed=share)

        yield advance
