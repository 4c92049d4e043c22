"""What a state equation is good for, beside running it."""
