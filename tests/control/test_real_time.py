"""A server that keeps to the wall clock, and a BACnet client of it in another process.

All traffic is unicast on the loopback address.
"""

import asyncio
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from bacpypes3.apdu import ErrorRejectAbortNack
from bacpypes3.ipv4.app import NormalApplication
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import Address, IPv4Address
from bacpypes3.primitivedata import Null
from control_client import Client

import rensei
from rensei.control.server import real_time
from rensei.control.server.points import Points
from rensei.control.server.routes import Later

PACE = 7200


@contextmanager
def served(*options):
    """The command's addresses: that of REST, and that of BACnet."""
    start = [sys.executable, "-c", "from rensei.cli import main; main()", "serve"]
    arguments = [*start, "heat-pump-house", "--port", "0", "--set", "warm_up=0", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, text=True, **pipes) as process:
        try:
            yield [re.search(r"127\.0\.0\.1:\d+", process.stdout.readline())[0] for _ in range(2)]
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


async def command_a_set_point(address, rest):
    own = DeviceObject(objectIdentifier=("device", 1), objectName="client")
    client = NormalApplication(own, IPv4Address(f"127.0.0.1/32:{free_port()}"))
    device = Address(address)
    try:
        listed = await client.read_property(device, "device,599", "object-list")
        named = {await client.read_property(device, it, "object-name"): it for it in listed}
        set_point = named["set_point.value"]

        async def read(name, key="present-value"):
            return await client.read_property(device, named[name], key)

        async def write(value, priority, target=set_point):
            await client.write_property(device, target, "present-value", value, priority=priority)

        async def after(hours):
            until = await read("time") + 3600 * hours
            while await read("time") < until:
                await asyncio.sleep(0.05)

        assert str(await read("room.temperature", "units")) == "degrees-celsius"
        assert await read("set_point.value") in (18, 21)
        await write(10.0, 12)
        await write(24.0, 8)
        await after(8)
        warm = await read("room.temperature")
        assert await read("set_point.value") == 24
        assert rest.results(["set_point_value_u"])["set_point_value_u"][-1] == 297.15
        await write(Null(()), 8)
        await after(8)
        assert await read("set_point.value") == 10
        assert await read("room.temperature") < warm - 1
        await write(Null(()), 12)
        await after(1)
        assert await read("set_point.value") in (18, 21)
        assert rest.results(["set_point_value_activate"])["set_point_value_activate"][-1] == 0
        for value, target, code in (
            (99.0, set_point, "value-out-of-range"),
            (float("nan"), set_point, "value-out-of-range"),
            (20.0, named["room.temperature"], "write-access-denied"),
        ):
            with pytest.raises(ErrorRejectAbortNack, match=code):
                await write(value, 8, target)
    finally:
        client.close()


def test_a_bacnet_client_commands_a_set_point_and_relinquishes_it():
    with served("--pace", "14400", "--bacnet", "0") as (url, address):
        rest = Client(f"http://{url}", None)
        assert rest("GET", "clock")["pace"] == 14400
        asyncio.run(asyncio.wait_for(command_a_set_point(address, rest), 120))
        selected = Client(f"http://{url}")
        selected("PUT", "step", step=7200)
        began, start = time.monotonic(), selected("GET", "clock")["time"]
        end = selected("POST", "advance")["time"]
        assert end % 7200 == 0 and time.monotonic() - began >= (end - start) / 14400 - 0.01


@pytest.mark.parametrize(
    ("options", "text"),
    [
        (["--pace", "0"], "--pace is 0"),
        (["--pace", "nan"], "--pace is nan"),
        (["--bacnet", "somewhere"], "--bacnet is 'somewhere'"),
        (["--bacnet", "127.0.0.1:70000"], "Give a port"),
    ],
)
def test_bad_options(command, options, text):
    ending = command("serve", "heat-pump-house", *options)
    assert ending.status and text in ending.err


def test_a_port_in_use(command):
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        ending = command("serve", "heat-pump-house", "--bacnet", taken.getsockname()[1])
    assert ending.status and "Choose another --bacnet" in ending.err


class Paced:
    """A paced test on a clock that moves only when it is told to."""

    def __init__(self, simulation, monkeypatch):
        self.now, self.reports = 0.0, []
        monkeypatch.setattr(real_time, "monotonic", lambda: self.now)
        points = Points(simulation._compiled)
        self.test = real_time.PacedTest("house", simulation, points, PACE, self.reports.append)

    def advance(self, **arguments):
        answer = self.test.advance(arguments)
        while isinstance(answer, Later):
            self.now += answer.delay + 1e-9
            answer = answer.route(self.test)
        return answer


def test_a_punctual_controller_gets_the_results_of_an_unpaced_run(house, monkeypatch):
    free, paced = house.copy(), Paced(house, monkeypatch)
    for hour, level in enumerate([22, 17, 24], start=1):
        answer = paced.advance(set_point_value_u=level + 273.15, set_point_value_activate=1)
        free.advance(latency := PACE * 1e-9 * (hour > 1))
        expected = free.advance(3600 - latency, {"set_point.value": level})["room.temperature"]
        assert (answer.payload["time"], paced.now) == pytest.approx((3600 * hour, hour / 2))
        assert answer.payload["room_temperature_y"] - 273.15 == pytest.approx(expected, abs=1e-4)
    assert paced.test.clock({}).payload["overruns"] == 0 and not paced.reports


def test_the_building_goes_on_while_a_controller_is_late(house, monkeypatch):
    paced = Paced(house, monkeypatch)
    paced.advance()
    paced.now += 1.2
    answer = paced.advance()
    assert answer.payload["time"] == 4 * 3600 and "missed 2 of its steps" in answer.message
    assert paced.test.clock({}).payload["overruns"] == len(paced.reports) == 1


def test_a_model_that_cannot_keep_up_is_reported(weather):
    house, reports = rensei.Simulation("heat-pump-house", weather=weather), []
    test = real_time.PacedTest("house", house, Points(house._compiled), 1e9, reports.append)
    time.sleep(1)
    clock = test.clock({}).payload
    assert clock["overruns"] == 1 and clock["lag"] > 0.5 and "behind the clock" in reports[0]
