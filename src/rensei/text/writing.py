"""Writing a file whole or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rensei.errors import ModelError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it there only if the block succeeds."""
    try:
        target = Path(path)
        if target.is_dir():
            raise ModelError(f"Cannot write {path}: it is a folder. Give a file name.")
        if target.exists() and not target.is_file():
            yield target  # A device or a pipe must be written to, never replaced.
            return
        target = target.resolve()
        temporary = target.with_name(f".{secrets.token_hex(8)}{target.suffix}")
        temporary.touch(exist_ok=False)
        try:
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
