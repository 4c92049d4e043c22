"""Keep results that are slow to compute in the user's cache folder, by a hash of their input."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.text.writing import replacing

_CHECKSUM_SIZE = 32  # bytes of SHA-256 after the archive, whose own checks miss its directory
_PACKAGE = Path(__file__).parents[1]


@dataclass
class DiskCache:
    """Entries of one `kind`. Each has metadata that JSON can hold, and named arrays.

    `sources` are the patterns of the package's files that compute an entry. Their text is part of
    the hash, so that two versions never share an entry.
    """

    kind: str
    sources: Sequence[str]
    most_files: int = 40

    def path_for(self, *identity: object) -> Path | None:
        """The file for a hash of `identity`. None if RENSEI_CACHE is set but empty."""
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
        if not (folder := os.environ.get("RENSEI_CACHE", f"{base}/rensei")):
            return None
        digest = hashlib.sha256(self._source_code)
        for part in identity:
            digest.update(f"{part}\0".encode(errors="replace"))
        with suppress(RuntimeError):  # there is no home folder
            return Path(folder).expanduser() / f"{self.kind}-{digest.hexdigest()[:32]}.npz"
        return None

    def load(self, path: Path) -> tuple[Any, dict[str, Any]] | None:
        """An entry's metadata and arrays, or None if the file is missing or damaged."""
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        archive, checksum = stored[:-_CHECKSUM_SIZE], stored[-_CHECKSUM_SIZE:]
        if hashlib.sha256(archive).digest() != checksum:
            return None
        with np.load(BytesIO(archive)) as contents:
            arrays = dict(contents)
        return json.loads(arrays.pop("facts").tobytes()), arrays

    def store(self, path: Path, metadata: Any, arrays: Mapping[str, Any]) -> None:
        """Write an entry, and delete the oldest ones. A failure to write is ignored."""
        facts = np.frombuffer(json.dumps(metadata).encode(), np.uint8)
        np.savez(buffer := BytesIO(), facts=facts, **arrays)
        archive = buffer.getvalue()
        with suppress(OSError, ModelError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial:
                partial.write_bytes(archive + hashlib.sha256(archive).digest())
            files = path.parent.glob(f"{self.kind}-*.npz")
            for old in sorted(files, key=lambda file: file.stat().st_mtime)[: -self.most_files]:
                old.unlink()

    @cached_property
    def _source_code(self) -> bytes:
        paths = [path for pattern in self.sources for path in _PACKAGE.glob(pattern)]
        return b"".join(path.read_bytes() for path in sorted(paths, key=str))
