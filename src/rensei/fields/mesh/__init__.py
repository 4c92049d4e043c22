"""Triangular meshes of a section, and the control-volume and finite-element methods on them."""
