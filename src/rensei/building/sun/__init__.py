"""Shadows, and where beams land, as tables over the sun's direction. docs/sun.md has the method.

`pieces` cuts polygons into convex parts, and `casters` collects those that cast shadows. `tracing`
finds what they cover of one surface. `sampling` chooses the directions and compresses the results
into the types of `tables`. `reflections` adds what the surroundings reflect. `survey` does all this
for a whole building, and `cache` keeps its result.
"""
