"""Whole systems that serve a list of rooms."""
