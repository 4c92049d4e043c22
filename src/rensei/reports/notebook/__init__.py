"""How components and results are displayed in a notebook."""

from rensei.reports.notebook.component import component_html
from rensei.reports.notebook.results import results_bundle, results_figure

__all__ = ["component_html", "results_bundle", "results_figure"]
