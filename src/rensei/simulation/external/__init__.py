"""Run a program together with its external blocks: callbacks and slaves."""
