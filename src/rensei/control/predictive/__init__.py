"""Models for predictive control: a small linear one, and the full equations in CasADi.

For the linear one, `sample_run` runs a copy of a simulation ahead, `plant` linearises the equations
over that run, and `discrete` reduces and discretises them. `model` is what the user holds.
"""
