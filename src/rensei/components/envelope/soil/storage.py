"""The heat that the soil stores behind a face, and how it finds its start.

Soil remembers the rooms' temperatures for longer than a warm-up lasts. So on each of the first 30
days, its slow nodes are set to the state that they would have if the years had always repeated.
That takes the room's temperature through the year, which is estimated from the days so far: a room
that has followed a share of the weather's departure from comfort is taken to do so all year.
"""

from math import pi

from rensei.components.envelope.soil.climate import Wave
from rensei.components.envelope.soil.response import TIME_CONSTANTS, Response
from rensei.constants import DAY, YEAR
from rensei.math import clip, minimum, total, where
from rensei.network.model.network import Network
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import Surface

_START_DAYS = 30
_SLOW = 10 * DAY  # s, a time constant beyond which a node cannot settle in those days
_COMFORT = 23.0  # °C
_MILD = 5.0  # K from comfort, within which the weather tells little of how a room follows it
_USUAL_SHARE = 0.4  # between that of a room with set points, 0.15, and that of a shed, 0.9


class Storage:
    """Adds the nodes of one foundation."""

    def __init__(self, net: Network, air: Wave, surface: Wave) -> None:
        self._net, self._air, self._surface = net, air, surface
        self._days = net.sample(
            "days", lambda last: minimum(last + 1, _START_DAYS + 1), period=DAY, unit="d"
        )
        self._recent_wave = self._recent("recent_wave", air.now, 0.0, "K")

    def add(self, name: str, face: Surface, response: Response, undisturbed: Value) -> Value:
        """Link the face to its nodes, and return the heat (W) that they take from it.

        `undisturbed` is the temperature (°C) to which the face's steady conductance leads.
        """
        assert face.node is not None
        net, flows = self._net, []
        mean, share = self._estimate_room(name, face)
        resistance = peek(face.resistance)  # `Foundation` has recorded this choice
        inwards, outwards = resistance * response.steady, resistance * response.yearly
        mean = (mean + inwards * undisturbed) / (1 + inwards)
        branches = zip(response.branches, TIME_CONSTANTS, strict=True)
        for number, (coefficient, time_constant) in enumerate(branches, start=1):
            if not coefficient:
                continue
            conductance = face.area * coefficient
            node = net.node(f"{name}_{number}", capacity=conductance * time_constant)
            flows.append(net.link(face.node, node, conductance=conductance))
            # Behind insulation, even a quick node gives off its heat slowly.
            if time_constant * (1 + coefficient * resistance / (1 + inwards)) > _SLOW:
                gain = 1 / ((1 + outwards) * (1 + 2j * pi * time_constant / YEAR))
                from_surface = self._surface.through(gain * resistance * response.from_surface)
                periodic = mean + share * self._air.through(gain) + from_surface
                offset = self._while_starting(f"{name}_{number}_offset", periodic - node)
                flows.append(-net.diffuse(node, face.node, conductance * offset))
        return total(flows)

    def _estimate_room(self, name: str, face: Surface) -> tuple[Value, Value]:
        """The yearly mean (°C) of the face's other side, and its share of the air's yearly wave."""
        node = (face.other_side or face).node
        assert node is not None
        recent = self._recent(f"{name}_recent", node, _COMFORT, "degC")
        indoors, outdoors = _COMFORT - recent, _COMFORT - self._air.mean - self._recent_wave
        fitted = (indoors * outdoors + _USUAL_SHARE * _MILD**2) / (outdoors**2 + _MILD**2)
        share = clip(fitted, 0.0, 1.0)
        return recent - share * self._recent_wave, share

    def _recent(self, name: str, value: Value, start: float, unit: str) -> Expression:
        """A mean over the days so far, in which the later ones count more."""
        weight = where(self._days <= _START_DAYS, minimum(3 / (self._days + 2), 1.0), 0.0)
        return self._net.sample(
            name, lambda last: last + weight * (value - last), start=start, period=DAY, unit=unit
        )

    def _while_starting(self, name: str, value: Value) -> Expression:
        """A difference (K) that is taken on each of the first days, and then stays."""
        is_starting = self._days <= _START_DAYS
        return self._net.sample(
            name, lambda last: where(is_starting, value, last), period=DAY, unit="K"
        )
