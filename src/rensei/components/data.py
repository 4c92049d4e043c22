"""The data library: materials, constructions and glazings."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, unknown
from rensei.text.toml import read_toml

_PACKAGE = Path(__file__).parent.parent
# Inside the package once installed; at the top of a working copy.
FOLDER = (
    _PACKAGE / "library" if (_PACKAGE / "library").is_dir() else _PACKAGE.parents[1] / "components"
)
DATA_FILES = ("materials", "hygric-materials", "constructions", "glazings", "schedules", "uses")
_NOTES = ("description", "source")


def folders() -> list[Path]:
    """The package's library, then the user's own that RENSEI_LIBRARY names."""
    own = [Path(name) for name in os.environ.get("RENSEI_LIBRARY", "").split(os.pathsep) if name]
    for folder in own:
        if not folder.is_dir():
            raise ModelError(
                f"RENSEI_LIBRARY names {folder}, which is no folder. Mend or unset it."
            )
    return [FOLDER, *own]


def entries(kind: str) -> dict[str, dict[str, Any]]:
    """All entries of one kind, by name. A user's entry replaces the package's of that name."""
    found = _shipped(kind)
    for folder in folders()[1:]:
        if (path := folder / f"{kind}.toml").is_file():
            found = found | _tables(path)
    return found


@cache
def _shipped(kind: str) -> dict[str, dict[str, Any]]:
    return _tables(FOLDER / f"{kind}.toml")


def _tables(path: Path) -> dict[str, dict[str, Any]]:
    return {name: entry for name, entry in read_toml(path).items() if isinstance(entry, dict)}


def entry(kind: str, name: object) -> dict[str, Any]:
    """The values of one entry, without its description and its source."""
    if not isinstance(name, str) or name not in entries(kind):
        raise unknown("the library", kind.removesuffix("s").replace("-", " "), name, entries(kind))
    return {key: value for key, value in entries(kind)[name].items() if key not in _NOTES}
