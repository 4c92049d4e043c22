"""`rensei new`: write a starter model file."""

from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.terminal import say
from rensei.errors import ModelError
from rensei.text import replacing


def new(
    file: Annotated[Path, typer.Argument(metavar="[FILE.toml]")] = Path("house.toml"),
    one_room: Annotated[
        bool, typer.Option("--one-room", help="Connect a room, a heater and a thermostat instead.")
    ] = False,
) -> None:
    """Write a commented starter building, whose rooms are drawn as plans."""
    if file.name in ("", ".."):  # only a folder
        file = file / "house.toml"
    if file.suffix.lower() != ".toml":
        file = file.parent / f"{file.name}.toml"
    if file.exists():
        raise ModelError(f"{file} exists already, and is left as it is. Give another name.")
    starter = "one_room.toml" if one_room else "starter.toml"
    text = Path(__file__).with_name(starter).read_text(encoding="utf-8")
    with replacing(file) as partial:
        partial.write_text(text.replace("{file}", " ".join(file.name.split())), encoding="utf-8")
    argument = f'"{file}"' if " " in str(file) else file
    say(f"Wrote {file}. Next: rensei run {argument}")
