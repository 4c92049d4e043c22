"""Private. The one place that reads and writes users' text files."""

from rensei.text.files import read_text, replacing
from rensei.text.series import Series, read_series

__all__ = ["Series", "read_series", "read_text", "replacing"]
