"""`rensei import`: write another tool's building file as a model file."""

import os
from contextlib import suppress
from pathlib import Path
from textwrap import wrap
from typing import Annotated

import typer

from rensei.cli.output_files import check_output_files
from rensei.cli.terminal import notice, say
from rensei.errors import ModelError
from rensei.files.importers import import_document
from rensei.files.importers.product import Imported, Table
from rensei.text import replacing


def import_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An IDF, epJSON or gbXML file.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="MODEL.toml", help="By default named as the file."),
    ] = None,
) -> None:
    """Write a building from another tool as a model file, and list what was left out."""
    from rensei.text.toml_writer import toml_text

    target = out or Path(f"{file.stem}.toml")
    if target.suffix.lower() != ".toml":
        raise ModelError(f"Cannot write {target}: a model file ends in .toml. Give such a name.")
    if out is None and target.exists():
        raise ModelError(f"{target} exists already. To replace it, write -o {target}.")
    check_output_files([target], [file])
    imported = import_document(file)
    lines = imported.omissions.lines()
    text = toml_text(_moved(imported, target.parent), comments=_comments(file, lines))
    with replacing(target) as partial:
        partial.write_text(text, encoding="utf-8")
    for line in lines:
        notice(line)
    argument = f'"{target}"' if " " in str(target) else target
    say(f"Wrote {target}. Next: rensei run {argument}")


def _comments(file: Path, omissions: list[str]) -> list[str]:
    lines = [f"Imported from {' '.join(file.name.split())}."]
    if omissions:
        lines.append("Left out or approximated:")
    for omission in omissions:
        lines += wrap(omission, 96, initial_indent="- ", subsequent_indent="  ")
    return lines


def _moved(imported: Imported, folder: Path) -> Table:
    """The document, with the paths of its schedules' files counted from another folder."""

    def moved(schedule: Table) -> Table:
        if "file" not in schedule:
            return schedule
        path = (imported.source.parent / schedule["file"]).resolve()
        with suppress(ValueError):  # it may be on another drive of Windows
            path = Path(os.path.relpath(path, folder.resolve()))
        return schedule | {"file": path.as_posix()}

    return imported.document | {
        kind: {key: moved(table) for key, table in imported.document[kind].items()}
        for kind in imported.document.keys() & {"schedules", "components"}
    }
