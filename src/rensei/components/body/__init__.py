"""The occupant: a human body with its thermoregulation."""
