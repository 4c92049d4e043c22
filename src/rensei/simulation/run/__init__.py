"""Whole runs: from a model, its weather and its inputs to a table of results.

running.py has the loop. It compiles the model (building.py), finds the run's start, end and rows
(span.py), feeds the engine its inputs (inputs.py), and collects the rows (recorder.py).
"""
