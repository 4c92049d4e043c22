"""Run a program together with its external blocks: callbacks and slaves.

`engine_for` in engine.py gives the engine for any program. io_map.py finds the variables that each
block reads and supplies. callbacks.py calls the callbacks, and simulation/master steps the slaves.
"""
