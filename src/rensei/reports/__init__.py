"""Private. Present models and results: as a self-contained HTML report, or in a notebook."""

from rensei.reports.fit_report import report_fit
from rensei.reports.run_report import report

__all__ = ["report", "report_fit"]
