"""The data library: materials, constructions and glazings."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from rensei.errors import unknown

_PACKAGE = Path(__file__).parent.parent
# Inside the package once installed; at the top of a working copy.
FOLDER = (
    _PACKAGE / "library" if (_PACKAGE / "library").is_dir() else _PACKAGE.parents[1] / "components"
)
DATA_FILES = ("materials", "hygric-materials", "constructions", "glazings")
_NOTES = ("description", "source")


@cache
def entries(kind: str) -> dict[str, dict[str, Any]]:
    """The contents of one of the data files, by name."""
    document = tomllib.loads((FOLDER / f"{kind}.toml").read_text(encoding="utf-8"))
    return {name: entry for name, entry in document.items() if isinstance(entry, dict)}


def entry(kind: str, name: object) -> dict[str, Any]:
    """One entry, less its description and its source."""
    if not isinstance(name, str) or name not in entries(kind):
        raise unknown("the library", kind.removesuffix("s").replace("-", " "), name, entries(kind))
    return {key: value for key, value in entries(kind)[name].items() if key not in _NOTES}
