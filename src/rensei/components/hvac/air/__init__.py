"""The parts of air handlers and ducts. None but the junction stores heat."""
