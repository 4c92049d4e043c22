"""The models that ship with the package."""

from pathlib import Path

from rensei.components.data import DATA_FILES, FOLDER


def library() -> dict[str, Path]:
    """Each library model's file, by its name."""
    files = {
        path.relative_to(FOLDER).with_suffix("").as_posix(): path for path in FOLDER.rglob("*.toml")
    }
    names = sorted(set(files) - set(DATA_FILES), key=lambda name: ("/" in name, name))
    return {name: files[name] for name in names}
