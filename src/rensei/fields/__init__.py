"""Fields in two dimensions, and radiation between polygons."""
