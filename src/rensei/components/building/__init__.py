"""A whole building, from its rooms' shapes, constructions and uses."""
