"""Private. The one place that reads and writes users' text files."""

from rensei.text.files import read_text
from rensei.text.series import read_series
from rensei.text.times import Series
from rensei.text.writing import replacing

__all__ = ["Series", "read_series", "read_text", "replacing"]
