"""Private. One model run for many cases."""

from rensei.sweeps.sweeping import sweep

__all__ = ["sweep"]
