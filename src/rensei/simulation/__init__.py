"""Private. Running a model, from its program to its results.

run/               whole runs: `run`, its inputs, its span and its `Results`
external/          the engine for a model with external blocks, which are callbacks and FMUs
master/            the co-simulation master, which steps imported FMUs with the program
checkpoint/        saving and restoring the state of a run
graph_values.py    the value of any expression in a running engine
state_equation.py  the model's matrices
"""
