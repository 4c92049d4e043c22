"""Private. The coupling manager: it turns connected components into a program for the runtime.

The stages, in order:

flatten/    run each component's `build`, and join the ports (connections.py)
symbolic/   put all expressions into one simplified graph, and linearise them
equations/  collect each node's balance into the matrices M and C
sparse/     plan the factorisation, subsystem by subsystem
codegen/    write all that as a program
"""
