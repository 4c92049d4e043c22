"""The expression graph of a whole model: simplification and differentiation."""
