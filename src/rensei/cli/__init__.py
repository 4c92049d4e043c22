"""The `rensei` command line. Only its commands and their flags are public."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from rensei.cli.commands import (
    catalogue,
    compare,
    export,
    field,
    fit,
    importing,
    listing,
    new,
    run,
    schema,
    serve,
    show,
    size,
    sweep,
)
from rensei.cli.terminal import notice, told
from rensei.cli.termination import termination
from rensei.errors import RenseiError, RenseiWarning

app = typer.Typer(
    help="Building physics from components that are state equations, coupled without error.",
    epilog="Start with `rensei run passive-house`, or with `rensei new`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _Command(TyperCommand):
    """A command that says when an option is repeated, since only its last value is used."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option in dict.fromkeys(given):
            if given.count(option) > 1 and isinstance(last := values.get(option.name or ""), str):
                notice(f"{option.opts[0]} is given more than once. Only the last counts: {last}.")
        return super().parse_args(ctx, args)


def _add(name: str, command: Callable[..., None], *examples: str) -> None:
    lines = (f"Example: rensei {name} {example}".strip() for example in examples)
    app.command(name, cls=_Command, epilog="\n\n".join(lines))(command)


_add("new", new.new, "house.toml")
_add(
    "run",
    run.run,
    "passive-house --report house.html",
    "house.toml --weather town.epw --set room.width=10 --out results.csv",
)
_add("compare", compare.compare, "house.toml --report variants.html", "ashrae140/600 ashrae140/900")
_add("size", size.size, "five-zone-office/bare", "house.toml --weather town.epw")
_add("import", importing.import_file, "office.idf -o office.toml")
_add("show", show.show, "linear-house")
_add("list", listing.list_models, "")
_add("export", export.export, "wall -o wall.fmu", "linear-house -o house.ssp")
_add("catalogue", catalogue.catalogue, "wall room -o fmus")
_add("sweep", sweep.sweep, "ashrae140/900 --grid room.air_changes=0.3,0.5,1 --figure hvac.heating")
_add("fit", fit.fit, "two-node measured.csv --out fit.json")
_add("serve", serve.serve, "heat-pump-house --port 5000")
_add("field", field.field, "detail -o detail.png")
_add("schema", schema.schema, "-o rensei.schema.json")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rensei {version('rensei')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print it and exit."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command. A user's mistake gives a message and status 2, never a traceback."""
    warnings.simplefilter("default", RenseiWarning)
    warnings.showwarning = lambda message, *_, **__: notice(str(message))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may not have every user's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # collecting a large model would only delay the exit
    told.clear()
    try:
        with termination.as_interrupt():
            app()
    except RenseiError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: there is not enough memory. Use a smaller model or run.", file=sys.stderr)
        sys.exit(2)
