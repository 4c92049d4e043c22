"""Sign a pickle with a key that only this process has.

Loading a pickle runs code, so one from a saved state is loaded only if this process made it.
"""

import hmac
import secrets

_KEY = secrets.token_bytes(32)  # of this process
_SIZE = 32  # bytes


def signed(pickled: bytes) -> bytes:
    return hmac.digest(_KEY, pickled, "sha256") + pickled


def verified(content: bytes) -> bytes | None:
    """The pickle, or None unless this process signed it."""
    pickled = content[_SIZE:]
    return pickled if hmac.compare_digest(content, signed(pickled)) else None
