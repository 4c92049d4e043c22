"""Escape users' text, and write tables of it, for HTML."""

from collections.abc import Iterable, Sequence
from html import escape


def printable(words: str) -> str:
    """The text with a space in place of each character that cannot be printed."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def text(words: str) -> str:
    """The text escaped for use between tags or in a quoted attribute."""
    return escape(printable(words))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], most: int = 500) -> str:
    """An HTML table of at most `most` rows, without its empty columns.

    A heading that ends in a space marks a column of numbers.
    """
    rows = list(rows)
    kept = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    styles = [' class="number"' * heading.endswith(" ") for heading in headings]
    lines = [
        "".join(f"<{tag}{styles[column]}>{text(row[column].strip())}</{tag}>" for column in kept)
        for tag, part in (("th", [headings]), ("td", rows[:most]))
        for row in part
    ]
    rest = f"\n<p>And {len(rows) - most:,} more.</p>" if len(rows) > most else ""
    return "\n".join(["<table>", *(f"<tr>{line}</tr>" for line in lines), "</table>"]) + rest
