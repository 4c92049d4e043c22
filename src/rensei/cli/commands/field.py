"""`rensei field`: solve and draw a two-dimensional detail."""

from pathlib import Path
from typing import Annotated

import typer

from rensei import components
from rensei.cli.models import by_name, load_model
from rensei.cli.options import Model, Settings, Variant
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.terminal import print_table, say
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError, unknown

_INSIDE, _OUTSIDE = 20.0, 0.0  # °C


def field(
    model: Model,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.png", help="Or .svg or .pdf.")
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PORT=DEGREES",
            help="The temperature beyond a port: by default 0 for outside..., and else 20.",
        ),
    ] = None,
    part: Annotated[str | None, typer.Option(metavar="NAME", help="Which detail.")] = None,
    settings: Settings = None,
    variant: Variant = None,
) -> None:
    """Print the steady heat flows of a two-dimensional detail, and draw its temperatures."""
    check_output_files([out], [model])
    check_suffix(out, ".png", ".svg", ".pdf")
    built = assemble(load_model(model, settings, variant)).flat.built
    details = {path: item for path, item in built.items() if isinstance(item, components.Detail)}
    if part is None and len(details) != 1:
        raise ModelError(
            f"{model} has {len(details)} components of type Detail. "
            + (f"Choose one with --part: {', '.join(details)}." if details else "Add one.")
        )
    part = part or next(iter(details), "")
    if part not in details:
        raise unknown(model, "detail", part, details)
    ports = (surface.name for surface in details[part].surfaces)
    beyond = {name: _OUTSIDE if name.startswith("outside") else _INSIDE for name in ports}
    beyond |= by_name(map(_temperature, at or []))
    steady, ratings = details[part].field(**beyond), details[part].ratings()
    rows = (
        (name, f"{beyond[name]:g}", f"{heat:.4g}", f"{steady.lowest[name]:.2f}")
        for name, heat in steady.heat.items()
    )
    print_table("Ports", ["Beyond, °C ", "Heat in, W/m ", "Lowest, °C "], rows)
    figures = ((name, f"{item.value:.4g}", item.unit) for name, item in ratings.items())
    print_table("Ratings", ["Value ", "Unit"], figures)
    if out is not None:
        steady.plot(out)
        say(f"Wrote {out}.")


def _temperature(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise ModelError(
            f"--at {text!r} is not PORT=DEGREES. Write it as --at outside=-5."
        ) from None
