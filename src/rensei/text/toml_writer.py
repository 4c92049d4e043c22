"""Write a document as TOML that a person can read and edit, and that reads back the same.

Short tables and lists stay on one line, long lists are wrapped, and long tables get a heading.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from rensei.errors import ModelError
from rensei.text.toml import FORMAT

WIDTH = 100  # characters
_INDENT = " " * 4
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}


def toml_text(document: Mapping[str, Any], comments: Iterable[str] = ()) -> str:
    """A model or library file, with its `format`, under paragraphs of `comments`."""
    head = [line for comment in comments for line in _comment(comment)]
    body = _section({"format": FORMAT, **document}, ())
    return "\n".join([*head, *body]) + "\n"


def _comment(text: str) -> list[str]:
    """Line ends and control characters become spaces, so no text can end the comment."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    indent = "#   " if plain.startswith("- ") else "# "
    lines = textwrap.wrap(
        plain, WIDTH, initial_indent="# ", subsequent_indent=indent, break_on_hyphens=False
    )
    return lines or ["#"]


def _section(table: Mapping[str, Any], path: tuple[str, ...]) -> list[str]:
    """The lines of a table's own keys, then those of its tables that have headings."""
    own: list[str] = []
    headed: list[str] = []
    has_heading = not path  # tables that follow one with a heading get one too, to keep their order
    for name, value in table.items():
        key, inner = _key(name), (*path, _key(name))
        if len(line := f"{key} = {_inline(value)}") <= WIDTH and not (
            has_heading and isinstance(value, Mapping)
        ):
            own.append(line)
        elif isinstance(value, Mapping):
            has_heading, lines = True, _section(value, inner)
            is_implied = lines[:1] == [""]  # by the headings of its own tables
            headed += lines if is_implied else ["", f"[{'.'.join(inner)}]", *lines]
        elif not isinstance(value, list | tuple):
            own.append(line)
        elif _needs_headings(value):
            for item in value:
                headed += ["", f"[[{'.'.join(inner)}]]", *_section(item, inner)]
        else:
            own += [f"{key} = [", *_wrapped(value, _INDENT), "]"]
    return own + headed


def _needs_headings(items: Sequence[Any]) -> bool:
    """Whether it is a list of tables, of which one is too long for a line."""
    return all(isinstance(item, Mapping) for item in items) and any(
        len(f"{_INDENT}{_inline(item)},") > WIDTH for item in items
    )


def _wrapped(items: Sequence[Any], indent: str) -> Iterator[str]:
    """A list's items, as many to a line as fit. A table has a line of its own."""
    line = ""
    for item in items:
        text, is_table = f"{_inline(item)},", isinstance(item, Mapping)
        if line and (is_table or len(f"{line} {text}") > WIDTH):
            yield line
            line = ""
        if isinstance(item, list | tuple) and len(indent + text) > WIDTH:
            yield from (f"{indent}[", *_wrapped(item, indent + _INDENT), f"{indent}],")
        elif is_table:
            yield indent + text
        else:
            line = f"{line} {text}" if line else indent + text
    if line:
        yield line


def _inline(value: object) -> str:
    match value:
        case str():
            return _quoted(value)
        case bool():
            return str(value).lower()
        case float():
            return repr(float(value))
        case Integral():
            return str(int(value))
        case Real():
            return repr(float(value))
        case list() | tuple():
            return f"[{', '.join(map(_inline, value))}]"
        case Mapping():
            pairs = ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
    raise ModelError(f"{value!r:.80} cannot be written. Give text, numbers, lists and tables.")


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _quoted(name)


def _quoted(text: str) -> str:
    return f'"{"".join(map(_escaped, text))}"'


def _escaped(letter: str) -> str:
    if letter in _ESCAPES or letter.isprintable():
        return _ESCAPES.get(letter, letter)
    if 0xD800 <= (code := ord(letter)) <= 0xDFFF:
        raise ModelError(f"A text holds {letter!a}, which is half a character. Remove it.")
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
