"""The co-simulation master, which steps a program together with imported FMUs."""
