"""Write files atomically, so that a failure never leaves a half-written file."""

import json
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from rensei.errors import ModelError


def is_stream(path: str | Path) -> bool:
    """Whether the path is a device or a pipe, which can be written to but not replaced."""
    target = Path(path)
    return target.exists() and not (target.is_file() or target.is_dir())


def write_metadata(table: str | Path, metadata: Mapping[str, object]) -> None:
    """Write `<table>-metadata.json`, unless the table went to a device or a pipe."""
    if not is_stream(table):
        with replacing(f"{table}-metadata.json") as partial:
            partial.write_text(json.dumps(metadata, indent=1, ensure_ascii=False), encoding="utf-8")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it there only if the block succeeds."""
    try:
        target = Path(path)
        if target.is_dir():
            raise ModelError(f"Cannot write {path}: it is a folder. Give a file name.")
        if is_stream(target):
            yield target
            return
        target = target.resolve()
        temporary = target.with_name(f".{secrets.token_hex(8)}{target.suffix}")
        try:
            temporary.touch(exist_ok=False)
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that its folder exists, is writable and has room."
        ) from error
