"""The hook through which components and results display themselves in a notebook.

The drawing code is in reports/notebook, a higher layer that this one may not import.
"""

from collections.abc import Callable
from typing import Any

views: Callable[[], Any]  # returns that module; rensei/__init__.py sets it
