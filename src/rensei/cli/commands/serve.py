"""`rensei serve`: serve a model over BOPTEST's REST interface."""

from typing import Annotated

import typer

from rensei.cli.models import load_model, name_of
from rensei.cli.options import Model, Settings, Step, Variant, WeatherFile
from rensei.cli.terminal import notice, say
from rensei.errors import ModelError, extra


def serve(
    model: Model,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="To listen on. There is no login.")
    ] = "127.0.0.1",
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    variant: Variant = None,
    name: Annotated[
        str | None, typer.Option(help="Of the test case; by default the model's.")
    ] = None,
    override: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further input to offer. May be repeated."),
    ] = None,
    most_tests: Annotated[int, typer.Option(min=1, help="That may be open at once.")] = 64,
    pace: Annotated[
        float | None,
        typer.Option(metavar="FACTOR", help="Keep to this multiple of the wall clock."),
    ] = None,
    bacnet: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Also be a BACnet/IP device: a port on loopback, or HOST:PORT.",
        ),
    ] = None,
    bacnet_id: Annotated[
        int, typer.Option(min=0, max=4194302, help="The device's instance.")
    ] = 599,
) -> None:
    """Serve a model to controllers, with BOPTEST's REST interface."""
    server = extra("rensei.control.server", "serve", "rensei serve")
    from rensei.control.simulation import Simulation

    if pace is not None and not 1e-3 <= pace <= 1e9:
        raise ModelError(f"--pace is {pace:g}. Give a factor from 0.001 to 1e9; 1 is real time.")
    device = None
    if bacnet is not None:
        device = extra("rensei.control.server.bacnet", "bacnet", "--bacnet").Device(
            bacnet, bacnet_id
        )
    pacing = server.Pace(pace or 1.0, notice, device) if pace or device else None
    with server.listen(host, port) as listener:
        system = load_model(model, settings, variant, step=step)
        simulation = Simulation(system, weather=weather, overrides=override or ())
        name = name or simulation._compiled.case.name or name_of(model)
        app = server.create_app(simulation, name, most_tests=most_tests, pace=pacing)
        if not server.is_private(listener):
            notice("Anyone who can reach this address can run tests, and stop those they know.")
        say(f"Serving the test case {name} at {server.address(listener)}. Ctrl-C stops it.")
        if device:
            if not device.is_private:
                notice("BACnet has no login: anyone who can reach its address can command.")
            say(f"It is the BACnet device {bacnet_id} at {device.address}.")
        server.run(app, listener)
