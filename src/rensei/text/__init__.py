"""Private. Read and write users' files: encodings, tables as CSV or .xlsx, and TOML."""

from rensei.text.decoding import read_text
from rensei.text.series import read_series
from rensei.text.time_column import TimeSeries
from rensei.text.writing import replacing

__all__ = ["TimeSeries", "read_series", "read_text", "replacing"]
