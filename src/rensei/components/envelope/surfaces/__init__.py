"""What happens at the faces of walls and windows: convection, radiation, sun and rain."""
