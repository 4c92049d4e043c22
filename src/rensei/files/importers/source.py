"""Read the file that is to be imported, unless it is too large."""

from contextlib import suppress
from pathlib import Path

from rensei.errors import ModelError
from rensei.text.decoding import read_bytes

LARGEST = 100_000_000  # bytes; a hotel of 200 rooms takes about 5 MB


def read_source(path: Path) -> bytes:
    """The file's content. One that is too large is refused before it is read."""
    with suppress(OSError):  # reading says what is wrong
        if (size := path.stat().st_size) > LARGEST:
            raise ModelError(
                f"{path} has {size / 1e6:.0f} MB, and no more than {LARGEST / 1e6:g} MB are "
                "imported. Export a part of the building, or leave out small shades."
            )
    return read_bytes(path)
