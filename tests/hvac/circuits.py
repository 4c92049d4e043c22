"""Small rigs for components that water passes."""

import rensei
from rensei.network.model.system import as_system


def settled(component, flow=None, entering=None, **others):
    """The steady outputs of one component, without its name. `__` in a keyword is a dot."""
    port = "outlet" if flow is not None and flow < 0 else "inlet"
    inputs = {"inlet.mass_flow": flow, f"{port}.entering_temperature": entering}
    inputs |= {name.replace("__", "."): value for name, value in others.items()}
    inputs = {f"it.{name}": value for name, value in inputs.items() if value is not None}
    results = rensei.steady_state(as_system(component, "it"), inputs=inputs)
    return {name.removeprefix("it."): column[0] for name, column in results.columns.items()}


def system(connections="", **parts):
    model = rensei.System(warm_up=0)
    for name, part in parts.items():
        model.add(name, part)
    for pair in filter(None, connections.split(",")):
        model.connect(*pair.split())
    return model
