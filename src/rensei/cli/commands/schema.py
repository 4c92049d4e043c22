"""`rensei schema`: write the JSON Schema of model files."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.output_files import check_suffix
from rensei.cli.terminal import say
from rensei.text import replacing


def schema(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE.json")] = Path(
        "rensei.schema.json"
    ),
) -> None:
    """Write a JSON Schema of model files, for editors."""
    from rensei.files.schema import model_schema

    check_suffix(out, ".json")
    with replacing(out) as partial:
        partial.write_text(json.dumps(model_schema(), ensure_ascii=False), encoding="utf-8")
    say(f"Wrote {out}. Begin a model file beside it with:  #:schema ./{out.name}")
