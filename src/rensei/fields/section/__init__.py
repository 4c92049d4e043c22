"""The geometry of a two-dimensional section: its materials, edges and boundaries."""
