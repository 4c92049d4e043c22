"""Rooms from floor plans: their walls, and the roofs above them."""
