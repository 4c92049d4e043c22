"""The state equation M dx/dt = C x + f of a flat model, and the methods that step it."""
