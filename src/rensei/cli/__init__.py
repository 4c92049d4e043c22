"""The `rensei` command."""

import sys
import warnings

import typer

from rensei.cli import export, field, listing, new, run, serve, show, sweep
from rensei.cli.terminal import notice
from rensei.errors import RenseiError, RenseiWarning

app = typer.Typer(
    help="Building physics from components that are state equations, coupled without error.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command("new")(new.new)
app.command("run")(run.run)
app.command("export")(export.export)
app.command("catalogue")(export.catalogue)
app.command("serve")(serve.serve)
app.command("sweep")(sweep.sweep)
app.command("list")(listing.list_models)
app.command("show")(show.show)
app.command("schema")(new.schema)
app.command("field")(field.field)


def main() -> None:
    """A user's mistake exits with status 2 and a message, never a traceback."""
    warnings.simplefilter("default", RenseiWarning)
    warnings.showwarning = lambda message, *_, **__: notice(str(message))
    try:
        app()
    except RenseiError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
