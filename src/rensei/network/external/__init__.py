"""Interfaces of external blocks: Python callbacks and FMUs that run beside the program.

A component only declares its blocks here. simulation/external runs them.
"""
