"""Controllers outside the model."""
