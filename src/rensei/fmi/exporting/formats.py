"""The `export` function, which chooses between the native back end, the Python one and SSP."""

from collections.abc import Collection
from pathlib import Path

from rensei.errors import ModelError, unknown
from rensei.fmi.exporting.native import write_fmu
from rensei.fmi.exporting.signals import build_for_export
from rensei.network.model.component import Component
from rensei.simulation.run.building import WeatherChoice, build


def export(
    model: Component,
    path: str | Path,
    *,
    backend: str = "native",
    weather: WeatherChoice = None,
    name: str | None = None,
    platform: str | None = None,
    expose: str | Collection[str] = (),
    whole_circuits: bool = False,
) -> None:
    """Write a model as an FMI 2.0 FMU; to a path *.ssp, as one FMU for each component.

    The "native" `backend` gives Model Exchange and Co-Simulation that need nothing else. "python"
    gives Co-Simulation for a host with Python and Rensei, and takes components that call Python.
    `weather` is a file to embed, None for the default year, or "inputs". `name` is what a host
    calls the model. `platform` picks the native Linux binary: "linux64" or "linux-arm64".
    `expose` names signals, such as "heater.command", that become inputs of the FMU.
    `whole_circuits` keeps each water circuit of an SSP in one FMU, for masters that hold inputs.
    """
    expose = [expose] if isinstance(expose, str) else expose
    if backend not in ("native", "python"):
        raise unknown("Export", "back end", backend, ["native", "python"])
    if Path(path).suffix.lower() == ".ssp":
        from rensei.fmi.ssp.writing import write_ssp

        if backend == "python":
            raise ModelError("An SSP holds native FMUs. Leave the back end out, or write an .fmu.")
        if expose:
            raise ModelError(
                "Only an FMU can expose a signal as it is exported. For an SSP, leave out what "
                "feeds the signal, and add it to `expose` in the model file."
            )
        write_ssp(build(model, weather, tunable=True), path, name, platform, whole_circuits)
    elif whole_circuits:
        raise ModelError("Only an SSP cuts circuits. Leave whole circuits out, or write an .ssp.")
    elif backend == "native":
        write_fmu(build_for_export(model, weather, expose), path, name, platform)
    else:
        from rensei.fmi.exporting.python import write_python_fmu

        if platform not in (None, "linux64"):
            raise ModelError(
                "The python back end has binaries for linux64 and win64, and none for "
                f"{platform!r}. Leave the platform out, or use the native back end."
            )
        write_python_fmu(build_for_export(model, weather, expose), path, name)
