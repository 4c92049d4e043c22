"""Load an imported FMU's binary, and call its FMI functions."""
