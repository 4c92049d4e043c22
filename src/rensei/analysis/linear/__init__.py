"""Linearisation of a model, and the modes and responses of the linear model."""
