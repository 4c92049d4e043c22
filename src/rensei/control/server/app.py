"""The web application: it finds each request's test, reads the body and wraps the response."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast
from uuid import uuid4

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic_core import to_json
from starlette.requests import ClientDisconnect

from rensei.control.server.arguments import RequestError, parse
from rensei.control.server.points import Points
from rensei.control.server.real_time import TICK, PacedTest
from rensei.control.server.routes import ROUTES, Answer, Later, Route, Test
from rensei.control.simulation import Simulation, new_at_start, try_snapshot
from rensei.errors import ModelError, RenseiError

if TYPE_CHECKING:
    from rensei.control.server.bacnet import Device

T = TypeVar("T")
VERSION = "0.9.0"  # of BOPTEST's interface
LARGEST_BODY = 2**18  # bytes
_BODY_TIMEOUT = 30.0  # s, for a body to arrive


@dataclass
class _OpenTest:
    """A test, and the lock that lets it serve one request at a time. Tests run in parallel."""

    test: Test | None = None  # made at its first use
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    used: float = field(default_factory=monotonic)


class Pace(NamedTuple):
    """How tests keep to the wall clock. A BACnet `device` shows the test that has no id."""

    factor: float
    report: Callable[[str], None]  # is told of overruns and failures
    device: "Device | None" = None


class _OpenTests:
    """The open tests by id. Requests with no id use the test under None, which never expires."""

    def __init__(
        self, simulation: Simulation, name: str, max_tests: int, idle: float, pace: Pace | None
    ) -> None:
        self._template, self._points, self._pace = simulation, Points(simulation._compiled), pace
        self._beginning = try_snapshot(simulation)
        self._name, self._max_tests, self._idle = name, max_tests, idle
        self._creation_lock = asyncio.Lock()
        self._open: dict[str | None, _OpenTest] = {None: _OpenTest()}

    async def select(self, name: str) -> Response:
        if self._name not in (name, name.partition("/")[2]):  # under any namespace
            return PlainTextResponse(f"Not Found. The test case here is {self._name}.", 404)
        for key in list(self._open):
            self._find(key)
        if len(self._open) > self._max_tests:
            message = f"{self._max_tests} tests are open, which is the most. PUT /stop/ID ends one."
            return PlainTextResponse(message, 429)
        entry = self._open[key := str(uuid4())] = _OpenTest()
        try:
            await self._ready(entry)
        except RenseiError as error:
            del self._open[key]
            return PlainTextResponse(str(error), 500)
        return JSONResponse({"testid": key})

    async def status(self, request: Request) -> Response:
        key = request.path_params.get("testid")
        return JSONResponse("Running") if self._find(key) else _invalid(key)

    async def stop(self, request: Request) -> Response:
        if not self._find(key := request.path_params.get("testid")):
            return _invalid(key)
        del self._open[key]
        self._open.setdefault(None, _OpenTest())
        return PlainTextResponse("OK")

    def endpoint(self, method: str) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            if not (entry := self._find(key := request.path_params.get("testid"))):
                return _invalid(key)
            try:
                body = await _body(request)
            except RequestError as error:
                return _envelope(error.status, str(error), None)
            kind = request.headers.get("content-type", "")

            def route(test: Test) -> Answer | Later:
                return cast(Route, getattr(test, method))(parse(body, kind))

            reply = await self._call(entry, partial(_respond, route))
            while isinstance(reply, Later):
                entry.used = monotonic()
                await asyncio.sleep(reply.delay)
                reply = await self._call(entry, partial(_respond, reply.route))
            entry.used = monotonic()
            return reply

        return answer

    async def keep_pace(self) -> None:
        """Bring every test up to the wall clock, tick by tick."""
        assert self._pace
        if device := self._pace.device:
            signals, values = self._template.signals, await self._exchange({})
            device.start(self._name, self._points.quantities, signals, values)
        while True:
            if device:
                device.show(await self._exchange(device.overrides()))
            for entry in filter(None, map(self._find, list(self._open))):
                await self._call(entry, PacedTest.catch_up)
            await asyncio.sleep(TICK)

    async def _exchange(self, overrides: Mapping[str, float | None]) -> dict[str, float]:
        exchange = partial(PacedTest.exchange, overrides=overrides)
        return await self._call(self._open[None], exchange)

    async def _call(self, entry: _OpenTest, work: Callable[[Any], T]) -> T:
        async with entry.lock:
            return await run_in_threadpool(work, await self._ready(entry))

    def _find(self, key: str | None) -> _OpenTest | None:
        """The test with this id, or None. A test that has been idle too long is closed here."""
        entry = self._open.get(key)
        if key and entry and not entry.lock.locked() and monotonic() - entry.used > self._idle:
            del self._open[key]
            return None
        return entry

    async def _ready(self, entry: _OpenTest) -> Test:
        if entry.test is None:
            async with self._creation_lock:
                entry.test = await run_in_threadpool(self._make)
        return entry.test

    def _make(self) -> Test:
        parts = self._name, new_at_start(self._template, self._beginning), self._points
        return PacedTest(*parts, *self._pace[:2]) if self._pace else Test(*parts)


def create_app(
    simulation: Simulation,
    name: str,
    *,
    most_tests: int = 64,
    idle: float = 900.0,
    pace: Pace | None = None,
) -> FastAPI:
    """Each test begins as a copy of `simulation`, and is stopped after `idle` seconds unused."""
    tests = _OpenTests(simulation, name, most_tests, idle, pace)
    app = FastAPI(title=f"Rensei: {name}", openapi_url=None, redirect_slashes=False)
    app.state.beside = [tests.keep_pace] if pace else []  # what `run` keeps going while it serves
    for (verb, path), method in ROUTES.items():
        for ending in "/{testid}", "":
            app.add_route(f"/{path}{ending}", tests.endpoint(method), [verb])
    for ending in "/{testid}", "":
        app.add_route(f"/status{ending}", tests.status, ["GET"])
        app.add_route(f"/stop{ending}", tests.stop, ["PUT"])
    app.post("/testcases/{name:path}/select")(tests.select)
    app.get("/testcases")(lambda: [{"testcaseid": name}])
    app.get("/version")(lambda: _envelope(200, "Done.", {"version": VERSION}))
    return app


async def _body(request: Request) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_TIMEOUT):
            async for chunk in request.stream():
                body += chunk
                if len(body) > LARGEST_BODY:
                    message = f"The body is too large. Send at most {LARGEST_BODY} bytes."
                    raise RequestError(message, status=413)
    except (TimeoutError, ClientDisconnect):
        raise RequestError("The body did not arrive whole. Send it again.", status=408) from None
    return bytes(body)


def _respond(route: Callable[[Test], Answer | Later], test: Test) -> Response | Later:
    try:
        if isinstance(answer := route(test), Later):
            return answer
    except RequestError as error:
        return _envelope(error.status, str(error), error.payload)
    except RenseiError as error:
        return _envelope(400 if isinstance(error, ModelError) else 500, str(error), None)
    return _envelope(200, answer.message, answer.payload)


def _envelope(status: int, message: str, payload: object) -> Response:
    """A response in BOPTEST's form: a JSON object of status, message and payload."""
    content = {"status": status, "message": message, "payload": payload}
    # Arrays become lists one at a time, so that a long answer takes little memory.
    text = to_json(content, fallback=lambda array: array.tolist())
    return Response(text, status, media_type="application/json")


def _invalid(key: str | None) -> Response:
    text = (key or "")[:80]
    error = {"value": text, "msg": f"Invalid testid: {text}", "param": "testid"}
    return JSONResponse({"errors": [error | {"location": "params"}]}, 400)
