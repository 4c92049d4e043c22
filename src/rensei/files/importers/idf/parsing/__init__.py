"""Parse a file into objects, whose fields depend on its version."""
