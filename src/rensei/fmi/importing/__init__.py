"""Any FMU as a component."""
