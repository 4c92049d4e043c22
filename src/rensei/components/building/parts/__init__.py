"""From a building's geometry and entries to ordinary components."""
