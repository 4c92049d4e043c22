"""How components and results reach the code that shows them in a notebook.

That code builds on all the rest, so nothing here may import it: the package hands it down.
"""

from collections.abc import Callable
from typing import Any

views: Callable[[], Any]  # gives the module that draws; rensei/__init__.py sets it
