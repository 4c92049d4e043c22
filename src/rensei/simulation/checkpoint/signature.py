"""The mark of a pickle that this process made. No other is ever loaded from a state."""

import hmac
import secrets

_KEY = secrets.token_bytes(32)  # of this process
_SIZE = 32  # bytes


def sealed(pickled: bytes) -> bytes:
    return hmac.digest(_KEY, pickled, "sha256") + pickled


def unsealed(content: bytes) -> bytes | None:
    """None unless this process sealed it."""
    pickled = content[_SIZE:]
    return pickled if hmac.compare_digest(content, sealed(pickled)) else None
