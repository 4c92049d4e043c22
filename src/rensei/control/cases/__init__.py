"""Test cases for controllers: their definition, their compiled model and their key figures."""
