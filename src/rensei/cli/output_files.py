"""Check the files that a command will write, before it does the work."""

import os
from pathlib import Path

from rensei.errors import ModelError

# Suffixes that identify a file type. Any other suffix is accepted for any output.
_KNOWN_SUFFIXES = {
    *(".toml", ".py", ".mo", ".epw", ".mos", ".fmu", ".ssp", ".ssd"),
    *(".csv", ".json", ".html", ".png", ".svg", ".pdf", ".jpg"),
    *(".xlsx", ".xls", ".ods", ".parquet", ".gz"),
}


def check_suffix(path: Path | None, *suffixes: str) -> None:
    """Refuse the suffix of another file type, which would mislead or overwrite a model."""
    if path and (suffix := path.suffix.lower()) in _KNOWN_SUFFIXES and suffix not in suffixes:
        names = " or ".join(path.with_suffix(suffix).name for suffix in suffixes)
        raise ModelError(
            f"Cannot write {path}: this output is no {suffix} file. Write to another, such as "
            f"{names}."
        )


def check_output_files(targets: list[Path | None], sources: list[str | Path | None]) -> None:
    """Refuse `targets` that cannot be written, are named twice, or are among the `sources` read."""
    taken = {os.path.realpath(source) for source in sources if source and "\0" not in str(source)}
    for path in filter(None, targets):
        if not path.parent.is_dir():
            raise ModelError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it first."
            )
        if path.is_dir():
            raise ModelError(f"Cannot write {path}: it is a folder. Give a file name.")
        if path.is_file() and os.path.realpath(path) in taken:
            raise ModelError(f"{path} is a file that this run reads. Write to another.")
    paths = [os.path.realpath(path) for path in targets if path]
    if len(set(paths)) < len(paths) and not Path(paths[0]).is_char_device():
        raise ModelError(f"{targets[0]} is named for two outputs. Give each a file of its own.")
