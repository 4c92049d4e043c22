"""The linear model of a component, and what is read from it: modes and responses."""
