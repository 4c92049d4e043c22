"""Openings, ducts and fans, and the spaces that air moves between."""
