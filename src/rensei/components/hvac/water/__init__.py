"""Valves, circulation pumps and hot water for taps."""
