"""The master that steps a program together with its partners."""
