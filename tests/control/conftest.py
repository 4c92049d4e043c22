import threading
from contextlib import ExitStack, contextmanager

import pytest
import uvicorn

import rensei
from rensei.control import server
from rensei.weather import read_weather


@pytest.fixture(scope="session")
def weather():
    return read_weather()


@pytest.fixture(scope="session")
def pattern(weather):
    return rensei.Simulation("heat-pump-house", weather=weather)


@pytest.fixture
def house(pattern):
    return pattern.copy()


@contextmanager
def serving(simulation, name="heat-pump-house", **options):
    """A real server on a free port of the loopback address."""
    app = server.create_app(simulation, name, **options)
    running = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="off"))
    with server.listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=running.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield server.address(listener)
        finally:
            running.should_exit = True
            thread.join(30)


@pytest.fixture(scope="session")
def url(pattern):
    with serving(pattern) as address:
        yield address


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(serving(*arguments, **options))


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
