"""The slaves that step an imported FMU, one for each coupling method.

    cosimulation.py  "iterated" and "ordered": calls DoStep; capabilities.py tests the FMU first
    integrated.py    "integrated": Model Exchange, through model_exchange.py and runtime/master
    linear.py        "linear": the program steps the FMU's matrix, and this checks that matrix

linearity.py and matrix_reader.py find the matrix, and linear_nodes.py puts it into the network.
"""
