"""Private. The language that components are written in.

symbolic/     expressions, which record the arithmetic in a component's `build`
model/        components, systems, ports, and the flat model that they leave
external/     the interfaces of Python callbacks and imported FMUs
diagnostics/  checks and hints for mistakes in a user's own component
"""
