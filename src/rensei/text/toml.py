"""Read TOML model and library files, check their format version, and explain syntax errors."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, newer_format
from rensei.text.decoding import read_text

FORMAT = 1
LARGEST = 20_000_000  # characters

_SYNTAX_HINTS = {
    "[“”„‘’]": "Use straight quotes; a word processor has curled these.",  # noqa: RUF001
    "[\u00a0\u3000\u200b]": "It holds an invisible or wide space. Type that space again.",
    r"=\s*-?\d+,\d": "Write decimals with a point.",
    r"=\s*-?(\.\d|\d+\.(?!\d))": "Write a digit on both sides of a decimal point.",
    r"=\s*(True|False)\b": "Write true and false in lower case.",
    r'"[^"]*\\': "Write a path with / or in single quotes.",
    r"=\s*-?[\d.]+ *[^\W\d]": "Leave the unit out; `rensei show` lists each parameter's.",
    r"=\s*[^\W\d]": "Put text in double quotes.",
}
# TOML 1.1 has bare keys in ASCII only, but people type names in their own script.
_TOKEN = re.compile(
    r'''"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*'''
    r"|(?<![\w-])([\w-]+)(?=[ \t]*[=.\]])"
)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's contents, less its `format`. Nothing in it is evaluated."""
    text = read_text(path)
    if len(text) > LARGEST:
        raise ModelError(f"{path} is longer than {LARGEST:,} characters. Split it into parts.")
    try:
        document = tomllib.loads(text if text.isascii() else _TOKEN.sub(_quoted, text))
    except (ValueError, RecursionError) as error:
        raise ModelError(_explained(path, text, str(error))) from None
    version = document.pop("format", None)
    if version != FORMAT or isinstance(version, bool):
        if type(version) is int and version > FORMAT:
            raise newer_format(str(path), version, FORMAT)
        found = "states no format" if version is None else f"is in format {version!r}"
        raise ModelError(
            f"{path} {found}. This version of Rensei reads `format = {FORMAT}`, on the first line."
        )
    return document


def _quoted(token: re.Match[str]) -> str:
    return f'"{token[1]}"' if token[1] and not token[1].isascii() else token[0]


def _explained(path: Path, text: str, problem: str) -> str:
    if not (place := re.search(r" \(at line (\d+), column \d+\)", problem)):
        return f"{path} is not valid TOML: {problem}. Look for an open bracket or quote."
    line = text.split("\n")[int(place[1]) - 1].strip(" \t")
    hints = (hint for pattern, hint in _SYNTAX_HINTS.items() if re.search(pattern, line))
    reason = f"{problem[: place.start()]}. {next(hints, '')}".strip()
    return f"{path}, line {place[1]}: {line[:80]!r} is not valid TOML: {reason}"


def dotted(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten nested tables into one dictionary with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        is_table = isinstance(value, Mapping)
        flat |= dotted(value, f"{prefix}{key}.") if is_table else {f"{prefix}{key}": value}
    return flat
