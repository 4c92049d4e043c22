"""Interfaces of external blocks: Python callbacks and FMUs that run beside the program."""
