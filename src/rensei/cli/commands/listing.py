"""`rensei list`: list the library."""

from rensei.cli.options import Json
from rensei.cli.terminal import print_json, print_table, say
from rensei.components.data import DATA_FILES, entries
from rensei.errors import RenseiError
from rensei.files.library import library, plug_ins
from rensei.files.loading import load


def list_models(as_json: Json = False) -> None:
    """List the library's components, buildings and materials."""
    models = {name: _description(name) for name in (*library(), *plug_ins())}
    data = {kind: list(entries(kind)) for kind in DATA_FILES}
    if as_json:
        print_json({"models": models, **data})
        return
    print_table("Model", [""], models.items())
    for kind, names in data.items():
        say(f"\n{kind.replace('-', ' ').capitalize()}: {', '.join(names)}")


def _description(name: str) -> str:
    """A model's description, or why it cannot be loaded: one bad file must not stop the list."""
    try:
        return load(name).description
    except RenseiError as error:
        return f"(cannot be loaded as it is: {error})"
