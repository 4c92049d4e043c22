"""A model's own values and named entries, and the formulas by which parameters read them."""
