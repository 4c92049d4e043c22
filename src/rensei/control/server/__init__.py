"""A web server that offers any model through BOPTEST's REST interface."""

from rensei.control.server.app import Pace, create_app
from rensei.control.server.listener import address, is_private, listen, run

__all__ = ["Pace", "address", "create_app", "is_private", "listen", "run"]
