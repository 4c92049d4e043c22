"""What guests remember, as plain data: a saved state holds no code, and names no class."""
