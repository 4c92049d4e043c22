"""Unpack an untrusted archive into a temporary folder, within limits on its size."""

import os
import re
import shutil
import tempfile
import weakref
from pathlib import Path, PurePosixPath
from zipfile import ZipFile, ZipInfo

from rensei.errors import ModelError

MEBIBYTE = 2**20
MAX_BYTES = 1024 * MEBIBYTE
SPARE_BYTES, MAX_GROWTH = 64 * MEBIBYTE, 100  # limit = spare + growth * archive's size
MAX_FILES = 50_000
LIMIT_VARIABLE = "RENSEI_UNPACK_MIB"


def refusal(source: str, problem: str) -> ModelError:
    """The error for a file that cannot be used."""
    return ModelError(f"{source}, at load time: {problem}")


class UnpackBudget:
    """How many bytes and files an archive may unpack to, together with the archives inside it."""

    def __init__(self, archive_bytes: int) -> None:
        self.limit = min(MAX_BYTES, SPARE_BYTES + MAX_GROWTH * archive_bytes)
        if setting := os.environ.get(LIMIT_VARIABLE):
            if not setting.isdecimal():
                raise ModelError(f"{LIMIT_VARIABLE} is {setting!r}. Give a whole number of MiB.")
            self.limit = int(setting) * MEBIBYTE
        self._bytes = self._files = 0

    def spend(self, source: str, entries: list[ZipInfo]) -> None:
        """Count the entries' stated sizes. zipfile never extracts more than an entry states."""
        self._bytes += sum(entry.file_size for entry in entries)
        self._files += len(entries)
        if self._bytes > self.limit:
            raise refusal(
                source,
                f"it would unpack to {self._bytes / MEBIBYTE:,.0f} MiB, past the limit of "
                f"{self.limit / MEBIBYTE:,.0f} MiB. If you trust it, set {LIMIT_VARIABLE} higher.",
            )
        if self._files > MAX_FILES:
            raise refusal(source, f"it has {self._files:,} files, past the limit of {MAX_FILES:,}.")


class Unpacked:
    """An archive's files, which are removed when nothing refers to them, or at exit."""

    def __init__(self, path: Path, source: str, kind: str, budget: UnpackBudget | None) -> None:
        try:
            self.budget = budget or UnpackBudget(path.stat().st_size)
            archive = ZipFile(path)
        except ModelError:
            raise
        except OSError as error:
            raise refusal(source, f"it cannot be read ({error.strerror or error}).") from None
        except Exception:
            raise refusal(source, f"it is not an {kind}: it is not a whole ZIP archive.") from None
        with archive:
            places = {entry: inner_path(entry.filename, source) for entry in archive.infolist()}
            self.budget.spend(source, list(places))
            self.folder = Path(tempfile.mkdtemp(prefix="rensei-")).resolve()
            self.remove = weakref.finalize(self, _remove, self.folder, os.getpid())
            for entry, place in places.items():
                try:
                    _extract(archive, entry, self.folder / place)
                except Exception as error:  # of any decompressor, or of the disk
                    self.remove()
                    problem = f"{entry.filename!r} in it cannot be unpacked ({error})."
                    raise refusal(source, f"{problem} Get a sound copy.") from None


def inner_path(name: str, source: str) -> PurePosixPath:
    """A name in an archive as a relative path. One that leads out of the archive is refused."""
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or any(re.fullmatch(r"\.\.[. ]*|.:.*", part) for part in path.parts):
        raise refusal(source, f"its path {name!r} climbs out of the archive, which is unsafe.")
    return path


def _extract(archive: ZipFile, entry: ZipInfo, target: Path) -> None:
    """A symbolic link becomes a plain file."""
    if entry.filename.endswith(("/", "\\")):
        target.mkdir(parents=True, exist_ok=True)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(entry) as packed, target.open("wb") as file:
        shutil.copyfileobj(packed, file)
    if entry.external_attr >> 16 & 0o100:
        target.chmod(0o700)


def _remove(folder: Path, process: int) -> None:
    if os.getpid() == process:  # a forked child must leave it
        shutil.rmtree(folder, ignore_errors=True)
