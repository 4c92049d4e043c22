"""Record which files a piece of work reads, so that a cache can tell whether they have changed."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

_MISSING = ""  # in place of a hash


@dataclass
class Reads:
    """The hash of each file that was read, by its path, and the files that were sought in vain."""

    hashes: dict[str, str] = field(default_factory=dict)
    is_complete: bool = True  # whether the work depends on nothing else

    def add(self, path: str | Path, content: bytes | None) -> None:
        digest = _MISSING if content is None else hashlib.sha256(content).hexdigest()
        is_same = self.hashes.setdefault(str(path), digest) == digest
        self.is_complete &= is_same and (content is None or Path(path).is_file())  # and no pipe


_recording: ContextVar[Reads | None] = ContextVar("reads", default=None)


@contextmanager
def recording(reads: Reads) -> Iterator[None]:
    token = _recording.set(reads)
    try:
        yield
    finally:
        _recording.reset(token)


def note_read(path: str | Path, content: bytes) -> None:
    if reads := _recording.get():
        reads.add(path, content)


def note_other_source() -> None:
    """The work depends on something that is not recorded, such as a user's code."""
    if reads := _recording.get():
        reads.is_complete = False


def is_file(path: Path) -> bool:
    """Whether there is a file, which the caller will then read."""
    if not (is_there := path.is_file()) and (reads := _recording.get()):
        reads.add(path, None)
    return is_there


def are_unchanged(hashes: Mapping[str, str]) -> bool:
    """Whether each file has the content that it had, or is still missing."""
    now = Reads()
    try:
        for name in hashes:
            now.add(name, Path(name).read_bytes() if Path(name).is_file() else None)
    except OSError:
        return False
    return now.hashes == hashes
