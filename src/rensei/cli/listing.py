"""rensei list"""

from rensei.cli.terminal import print_table, say
from rensei.components.data import DATA_FILES, entries
from rensei.files import load
from rensei.files.library import library


def list_models() -> None:
    """List the library's components, buildings and materials."""
    print_table("Model", [""], ((name, load(name).description) for name in library()))
    for kind in DATA_FILES:
        say(f"\n{kind.capitalize()}: {', '.join(entries(kind))}")
