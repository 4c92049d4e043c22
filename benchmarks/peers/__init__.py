"""The parts of speed.py. A module that a peer's process imports must not import Rensei."""
