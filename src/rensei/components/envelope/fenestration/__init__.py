"""The parts of a window: its glass, its frame, and its blind."""
