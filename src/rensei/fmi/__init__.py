"""Private. Export and import of FMUs and SSPs."""

from pathlib import Path

from rensei.errors import ModelError, unknown
from rensei.fmi import native
from rensei.fmi.importing.component import Fmu
from rensei.network.component import Component
from rensei.simulation.building import WeatherChoice

__all__ = ["Fmu", "export"]


def export(
    model: Component,
    path: str | Path,
    *,
    backend: str = "native",
    weather: WeatherChoice = None,
    name: str | None = None,
    platform: str | None = None,
) -> None:
    """Write a model as an FMI 2.0 FMU; to a path *.ssp, as one FMU for each component.

    The "native" `backend` gives Model Exchange and Co-Simulation that need nothing else. "python"
    gives Co-Simulation for a host with Python and Rensei, and takes components that call Python.
    `weather` is a file to embed, None for the default year, or "inputs". `name` is what a host
    calls the model. `platform` picks the native Linux binary: "linux64" or "linux-arm64".
    """
    if Path(path).suffix.lower() == ".ssp" and backend in ("native", "python"):
        from rensei.fmi.ssp import writing

        if backend == "python":
            raise ModelError("An SSP holds native FMUs. Leave the back end out, or write an .fmu.")
        writing.export(model, path, weather=weather, name=name, platform=platform)
    elif backend == "native":
        native.export(model, path, weather=weather, name=name, platform=platform)
    elif backend != "python":
        raise unknown("Export", "back end", backend, ["native", "python"])
    elif platform not in (None, "linux64"):
        raise ModelError(
            f"The python back end has binaries for linux64 and win64, and none for {platform!r}. "
            "Leave the platform out, or use the native back end."
        )
    else:
        from rensei.fmi import python

        python.export(model, path, weather=weather, name=name)
