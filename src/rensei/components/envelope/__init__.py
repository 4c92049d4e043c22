"""Walls, windows, rooms, and the outdoors that they face."""
