"""Find the line of a key or name in a model file, for error messages. tomllib does not tell it."""

import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rensei.errors import ModelError
from rensei.files.importers import IMPORTED_SUFFIXES
from rensei.files.library import locate
from rensei.text.decoding import decode_file

MAX_INCLUDES = 32  # files deep

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|#[^\n]*""")
_STRING_OR_BRACKET = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[][{}]""")
_LIST = re.compile(r"\s*=\s*\[")
_ITEM = re.compile(r"(\w+?)_(\d+)")  # as in layer_2


def place_of_key(path: Path, keys: Sequence[str]) -> str:
    """The file and line of a nested key, or of the deepest part of it that the file has."""
    best = 0, str(path)
    for file, text in _texts(path):
        position, depth, line = 0, 0, 0
        for key in keys:
            if not (found := _find_key(text, key, position)):
                break
            position, depth, line = found, depth + 1, text.count("\n", 0, found) + 1
        best = max(best, (depth, f"{file}, line {line}"), key=lambda item: item[0])
    return best[1]


def place_of_names(path: Path, *names: str) -> str:
    """The file and line at which quoted names follow each other, as in a connection."""
    return _place_of(path, r"\s*,\s*".join(f"[\"']{re.escape(name)}[\"']" for name in names))


def place_of_formula(path: Path, text: str) -> str:
    """The file and line at which a key is given this text."""
    return _place_of(path, rf"=\s*[\"']{re.escape(text)}[\"']")


def _place_of(path: Path, pattern: str) -> str:
    for file, text in _texts(path):
        if found := re.search(pattern, text):
            return f"{file}, line {text.count(chr(10), 0, found.start()) + 1}"
    return str(path)


def keys_in(problem: str) -> list[str]:
    """The keys that a parameter's problem is about, from ".layer_1 has no parameter 'thikness'"."""
    found = re.match(r"((?:\.[^\s.:]+)*)(?: has no (?:parameter|component) '([^']*)')?", problem)
    assert found
    return [key for key in f"{found[1]}.{found[2] or ''}".split(".") if key]


def _find_key(text: str, key: str, position: int) -> int | None:
    """The position just after a key, or after the opening of a list's item."""
    if position and _LIST.match(text, position):  # an entry that is only its list of layers
        item, openings = _ITEM.fullmatch(key), _item_openings(text, position)
        return openings[int(item[2]) - 1] if item and 0 < int(item[2]) <= len(openings) else None
    pattern = re.compile(rf"""(?<![\w-])(["']?){re.escape(key)}\1(?=[ \t]*[=.\]])""")
    if found := pattern.search(text, position):
        return found.end()
    if (item := _ITEM.fullmatch(key)) and (start := _find_key(text, f"{item[1]}s", position)):
        tables = text[start:].lstrip(" ").startswith("]]")
        if not (tables or re.match(r"\s*=\s*\[\s*\{", text[start:])):
            return start  # its items are not tables
        if tables:
            opening = re.compile(rf"{item[1]}s *\]\]")
            openings = [found.end() for found in opening.finditer(text, start - len(item[1]) - 1)]
        else:
            openings = _item_openings(text, start)
        return openings[int(item[2]) - 1] if 0 < int(item[2]) <= len(openings) else start
    return None


def _item_openings(text: str, start: int) -> list[int]:
    """The positions just inside the tables of the list that follows, and not of those in them."""
    openings, depth = [], 0
    for found in _STRING_OR_BRACKET.finditer(text, start):
        depth += (found[0] in "[{") - (found[0] in "]}")
        if found[0] == "{" and depth == 2:
            openings.append(found.end())
        if not depth:
            break
    return openings


def _texts(path: Path) -> list[tuple[Path, str]]:
    """The text of a file and then of each of its bases, without comments."""
    texts: list[tuple[Path, str]] = []
    with suppress(ModelError, tomllib.TOMLDecodeError, KeyError):
        while len(texts) < MAX_INCLUDES and path.suffix.lower() not in IMPORTED_SUFFIXES:
            text = decode_file(path)[0]
            texts.append((path, _STRING_OR_COMMENT.sub(lambda found: found[1] or "", text)))
            path = locate(str(tomllib.loads(text)["base"]), path.parent)
    return texts
