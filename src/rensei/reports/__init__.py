"""Private. Results and models, for people to look at: a page to send, and views in a notebook."""

from rensei.reports.run_report import report

__all__ = ["report"]
