"""SSP 1.0: systems of FMUs, read and written."""
