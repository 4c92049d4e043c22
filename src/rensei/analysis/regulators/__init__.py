"""Linear-quadratic regulators: their design, and the component that runs one."""
