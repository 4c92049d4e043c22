"""Private. One model run for many cases."""

from rensei.sweeps.study import sweep

__all__ = ["sweep"]
