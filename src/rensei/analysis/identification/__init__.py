"""System identification: estimating parameters from measurements.

`likelihood` fits any model by simulating it. `regression` needs no simulation, but every node must
be measured. Both return `estimates`.
"""
