"""Find the zones, surfaces and shades of a file."""
