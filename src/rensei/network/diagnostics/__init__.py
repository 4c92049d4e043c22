"""Checks and hints for the usual mistakes in a user's own component."""
