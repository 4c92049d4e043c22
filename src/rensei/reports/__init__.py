"""Private. Present models and results: as a self-contained HTML report, or in a notebook."""

from rensei.reports.run_report import report

__all__ = ["report"]
