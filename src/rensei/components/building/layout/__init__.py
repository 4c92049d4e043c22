"""From what a user types about a building's shape to its `Geometry`."""
