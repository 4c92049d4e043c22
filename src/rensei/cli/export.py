"""rensei export"""

from pathlib import Path
from typing import Annotated

import typer

from rensei.cli.options import Model, Settings, Step, WeatherFile, load_model
from rensei.cli.terminal import say


def export(
    model: Model,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.fmu")],
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
) -> None:
    """Write a model as an FMU."""
    from rensei import fmi

    fmi.export(load_model(model, settings, step=step), output, weather=weather)
    say(f"Wrote {output}.")
