"""A wall's dynamic thermal characteristics: admittances, decrement factor and time lag."""

import math
from dataclasses import dataclass

import numpy as np

from rensei.analysis.arguments import seconds
from rensei.analysis.linear.frequency_response import frequency_response
from rensei.analysis.linear.operating_point import Point
from rensei.analysis.linear.state_space import linearise
from rensei.constants import DAY
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.system import as_system


@dataclass(frozen=True)
class WallResponse:
    """A wall's response from air to air, for each square metre, at one `period`.

    An admittance is the heat flux into a face for each kelvin of amplitude in the air beside it,
    while the far side is steady. It is complex: its angle is the phase by which the heat leads.
    """

    period: float  # s
    u_value: float  # W/(m2.K)
    periodic_transmittance: float  # W/(m2.K), into the room for each kelvin of swing outside
    decrement_factor: float  # the periodic transmittance divided by the U-value
    time_lag: float  # s
    inside_admittance: complex  # W/(m2.K)
    outside_admittance: complex
    inside_capacity: float  # J/(m2.K), stored and released for each kelvin of swing inside
    outside_capacity: float
    notices: tuple[str, ...]


def wall_response(
    wall: Component, period: float = DAY, *, area: float | None = None, at: Point | None = None
) -> WallResponse:
    """The response of any component with the ports `inside` and `outside`, films included.

    `area` (m2) is needed if the component has no parameter of that name.
    """
    period, linear = seconds("period", period), linearise(wall, at)
    ports = [name.removesuffix(".temperature") for name in linear.inputs]
    sides = [port for side in ("inside", "outside") for port in ports if port.endswith(side)]
    sides = [port for port in sides if f"{port}.heat_flow" in linear.outputs]
    if len(sides) != 2:
        raise ModelError(
            "A wall needs the ports `inside` and `outside`, but this model's inputs are "
            f"{', '.join(linear.inputs) or 'none'}. Expose one port under each name."
        )
    area = area if area is not None else _area(wall)
    if area is None or not 0 < area < math.inf:
        raise ModelError(f"The wall's area is {area}. Give `area`, in m2 and above 0.")
    faces = linear.select(
        inputs=[f"{side}.temperature" for side in sides],
        outputs=[f"{side}.heat_flow" for side in sides],
    )
    steady, periodic = frequency_response(faces, [math.inf, period]).gains / area
    u_value, through = float(steady[0, 1].real), complex(periodic[0, 1])
    inside, outside = (float(size) for size in np.abs(periodic.sum(axis=0)) * period / math.tau)
    return WallResponse(
        period,
        u_value,
        abs(through),
        abs(through) / u_value,
        float(np.round(-np.angle(through), 12) % math.tau / math.tau * period),
        complex(-periodic[0, 0]),
        complex(-periodic[1, 1]),
        inside,
        outside,
        linear.notices,
    )


def _area(wall: Component) -> float | None:
    parameters = assemble(as_system(wall)).parameters
    areas = [item.value for item in parameters if item.name.rpartition(".")[2] == "area"]
    return areas[0] if len(areas) == 1 else None
