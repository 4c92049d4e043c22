"""Import any FMU as a component.

    component.py        `Fmu`, the component; ports.py turns pairs of its variables into ports
    package.py          the FMU's file, read with unpacking.py, variables.py and units.py
    coupling_choice.py  picks one of the four coupling methods, and declares the slave
    slaves/             how the FMU is stepped under each method
    calls/              loading its binary, and making FMI calls

In a run, the master in simulation/master decides when each slave steps, and how far.
"""
