"""Water in walls, and vapour in rooms."""
