"""`rensei export`: write a model as an FMU or an SSP."""

from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.models import load_model, name_of
from rensei.cli.options import Expose, Model, Order, Settings, Step, Variant, WeatherFile
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.terminal import say


def export(
    model: Model,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE.fmu|FILE.ssp")],
    backend: Annotated[
        str,
        typer.Option(metavar="NAME", help="native, or python for components that call Python."),
    ] = "native",
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    variant: Variant = None,
    order: Order = None,
    name: Annotated[
        str | None, typer.Option(help="What a host calls the model; by default, after MODEL.")
    ] = None,
    platform: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The Linux binary: linux64 or linux-arm64."),
    ] = None,
    expose: Expose = None,
    whole_circuits: Annotated[
        bool,
        typer.Option("--whole-circuits", help="In an SSP, keep each water circuit in one FMU."),
    ] = False,
) -> None:
    """Write a model as an FMU, or as an SSP of one FMU for each component."""
    from rensei import fmi

    check_output_files([out], [model, weather])
    check_suffix(out, ".fmu", ".ssp")
    system = load_model(model, settings, variant, order=order, step=step)
    fmi.export(
        system,
        out,
        backend=backend,
        weather=weather,
        name=name or name_of(model),
        platform=platform,
        expose=expose or (),
        whole_circuits=whole_circuits,
    )
    say(f"Wrote {out}.")
