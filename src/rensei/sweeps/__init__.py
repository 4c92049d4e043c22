"""Private. Parameter sweeps: run one model for many cases, and collect a table of figures."""

from rensei.sweeps.study import sweep

__all__ = ["sweep"]
