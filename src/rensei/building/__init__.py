"""The geometry of a building as plain data: rooms, faces, shades, and the sun among them."""
