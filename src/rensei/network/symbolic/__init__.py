"""Symbolic values: the expressions that a component's `build` computes with."""
