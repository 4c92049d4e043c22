"""Build every component and join their ports, giving one flat model."""
