"""The co-simulation master, which steps a program together with its slaves: the imported FMUs.

`ExternalEngine.advance` calls `Master.advance`, which does this for each internal step:

1. `SlaveGroup.solve_outputs` makes all signals consistent at the step's start.
2. `OrderedStepping` steps, once, each slave that cannot roll back or has nothing to iterate with.
3. `IteratedStepping` steps the program and the other slaves, again and again until they agree. It
   halves a step whose error is too large, and ends a step at an event. That loop is in C.
4. `Master` handles such an event, and goes on with 3.

If all slaves are ordered or linear, and no matrix changes, 3 and 4 are one plain step.

`ProgramAdapter` drives the program. A slave is driven through the interface `Slave` in
network/external/slaves.py, and the FMI calls behind that are in fmi/importing/slaves.
"""
