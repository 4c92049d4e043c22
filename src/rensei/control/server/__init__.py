"""BOPTEST's REST interface for any model."""

from rensei.control.server.app import create_app
from rensei.control.server.listener import address, is_private, listen, run

__all__ = ["address", "create_app", "is_private", "listen", "run"]
