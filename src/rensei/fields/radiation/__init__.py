"""View factors between polygons in three dimensions, with shadowing."""
