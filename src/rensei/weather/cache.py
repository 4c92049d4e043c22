"""A disk cache of weather tables. Computing the sun's path takes longer than most runs do."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.network.symbolic.table import Table
from rensei.text import replacing

_MAX_FILES = 40  # files
_CHECKSUM_SIZE = 32  # bytes of SHA-256 after the archive, whose own checks miss its directory
_PACKAGE = Path(__file__).parents[1]

Entry = tuple[dict[str, Any], Mapping[str, Table]]  # the metadata and the tables


def pvlib_folder() -> Path:
    """The folder of the pvlib package, found without its slow import."""
    specification = find_spec("pvlib")
    assert specification and specification.origin
    return Path(specification.origin).parent


def path_for(*identity: object) -> Path | None:
    """The cache file for a hash of `identity`. None if RENSEI_CACHE is set but empty."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    if not (folder := os.environ.get("RENSEI_CACHE", f"{base}/rensei")):
        return None
    digest = hashlib.sha256(_source_code())
    for part in identity:
        digest.update(f"{part}\0".encode(errors="replace"))
    with suppress(RuntimeError):  # there is no home folder
        return Path(folder).expanduser() / f"weather-{digest.hexdigest()[:32]}.npz"
    return None


def load(path: Path) -> Entry | None:
    """A cached entry, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    archive, checksum = stored[:-_CHECKSUM_SIZE], stored[-_CHECKSUM_SIZE:]
    if hashlib.sha256(archive).digest() != checksum:
        return None
    with np.load(BytesIO(archive)) as arrays:
        metadata = json.loads(arrays["facts"].tobytes())
        spans = metadata.pop("spans")
        knots = {owner: arrays[f"{owner} knots"] for owner in {span[0] for span in spans.values()}}
        tables = {
            name: Table(knots[owner], arrays[name], period=period, lead=lead)
            for name, (owner, period, lead) in spans.items()
        }
        return metadata, tables


def store(path: Path, metadata: dict[str, Any], tables: Mapping[str, Table]) -> None:
    """Write an entry, and delete the oldest ones. A failure to write is ignored."""
    owners = {id(table.knots): name for name, table in tables.items()}  # tables share their knots
    spans = {name: (owners[id(it.knots)], it.period, it.lead) for name, it in tables.items()}
    arrays: dict[str, Any] = {name: table.values for name, table in tables.items()}
    arrays |= {f"{name} knots": tables[name].knots for name in owners.values()}
    arrays["facts"] = np.frombuffer(json.dumps(metadata | {"spans": spans}).encode(), np.uint8)
    np.savez(archive := BytesIO(), **arrays)
    with suppress(OSError, ModelError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_bytes(archive.getvalue() + hashlib.sha256(archive.getvalue()).digest())
        kept = sorted(path.parent.glob("weather-*.npz"), key=lambda file: file.stat().st_mtime)
        for old in kept[:-_MAX_FILES]:
            old.unlink()


@cache
def _source_code() -> bytes:
    """The reading code and pvlib's version, so that other versions never share a cache entry."""
    patterns = "weather/**/*.py", "text/*.py", "constants.py", "components/constants.py"
    sources = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern))
    versions = [path.name for path in pvlib_folder().parent.glob("pvlib-*")]
    return b"".join(path.read_bytes() for path in sources) + "".join(versions).encode()
