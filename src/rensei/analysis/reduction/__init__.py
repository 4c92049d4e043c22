"""Smaller models with the same ports."""
