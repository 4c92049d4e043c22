"""The sections of a run's report. Each module adds its plots and tables to a `Page`."""
