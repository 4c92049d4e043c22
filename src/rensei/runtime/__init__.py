"""Private. The C library that steps any program, and its Python binding.

The folders of `c/`, from the bottom up:

- `program`: the program's format, and its loader;
- `evaluate`: executing its routines, and looking up its tables;
- `linear`: the sparse solver;
- `stepping`: the time loop, the step and its division (`simulation.h` gives an overview);
- `api`: the functions that Python calls, and saved states;
- `fmi`: the FMI 2.0 functions of an exported FMU.
"""
