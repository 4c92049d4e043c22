"""Open the listening socket, and run the web server on it."""

import asyncio
import socket
import sys
from contextlib import suppress
from ipaddress import ip_address

import uvicorn
from fastapi import FastAPI

from rensei.errors import ModelError

_MAX_CONNECTIONS = 1000


def listen(host: str, port: int) -> socket.socket:
    """Bind before the server starts, to report a port in use and to learn what port 0 became."""
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, endpoint = addresses[0]
        # asyncio turns off the delay of small packets only if the protocol is stated.
        listener = socket.socket(family, kind, protocol or socket.IPPROTO_TCP)
        try:
            if sys.platform != "win32":  # where it would share a port that is in use
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(endpoint)
            listener.listen(_MAX_CONNECTIONS)
        except OSError:
            listener.close()
            raise
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(
            f"Cannot listen on {host!r}, port {port}: {reason}. Choose another --port or --host."
        ) from None
    return listener


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_private(listener: socket.socket) -> bool:
    """Whether only this computer can reach the socket."""
    return ip_address(listener.getsockname()[0]).is_loopback


def run(app: FastAPI, listener: socket.socket) -> None:
    """Serve until interrupted."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        lifespan="off",
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_keep_alive=120,
        timeout_graceful_shutdown=5,
    )

    async def serve() -> None:
        jobs = [uvicorn.Server(config).serve([listener]), *(job() for job in app.state.beside)]
        ended, _ = await asyncio.wait(map(asyncio.create_task, jobs), return_when="FIRST_COMPLETED")
        ended.pop().result()

    with suppress(KeyboardInterrupt):
        asyncio.run(serve())
