"""What gives the heat of water to a room."""
