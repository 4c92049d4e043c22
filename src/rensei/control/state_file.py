"""The file that `Simulation.save` writes: a container with the named state and a snapshot.

The snapshot gives a replay to the bit in the same version. Any other version reads the named state.
"""

from pathlib import Path
from typing import Any

from rensei.control.snapshots import SNAPSHOT
from rensei.errors import ModelError
from rensei.simulation.checkpoint.container import Container

STATE_FILE = Container(b"RENSEI SAVED\r\n", has_json=True)
LARGEST = 2**30  # bytes


def pack(named: dict[str, Any], snapshot: bytes) -> bytes:
    if (size := len(content := STATE_FILE.pack(snapshot, named))) > LARGEST:
        raise ModelError(
            f"The state takes {size:,} bytes, but a file may have {LARGEST:,}. Keep large "
            "constant data out of the Python objects, in a function that they call."
        )
    return content


def read(path: str | Path) -> bytes:
    """The file's bytes. If it has no mark of a saved state, only its first few."""
    try:
        with Path(path).open("rb") as file:
            start, marks = file.read(len(STATE_FILE.mark)), (STATE_FILE.mark, SNAPSHOT.mark)
            return start + file.read(LARGEST) if start in marks else start
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"Cannot read {path}: {reason}. Check the path.") from error
