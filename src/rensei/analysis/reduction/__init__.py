"""Model order reduction: a component with fewer states and the same ports.

`methods` has the entry points. They linearise the model (`full_model`) and reduce its matrices
(`truncation` or `condensation`). The result is plain data (`spec`), which `component` builds.
"""
