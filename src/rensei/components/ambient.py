"""A prescribed temperature."""

from rensei.components.constants import SEA_LEVEL
from rensei.components.psychrometrics import humidity_ratio, saturation_pressure
from rensei.network.diagnostics.plausibility import TEMPERATURES
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Face, Surroundings

_CONTACT = 1e5  # W/(m2.K), which stands for no resistance


class Ambient(Component):
    """A place at a prescribed temperature, for heat and fluid ports alike.

    Faces beside it have their own combined films. It is the open air, unless it has a `volume`:
    then it is a room with a pressure of its own. If it is `solid`, faces touch it with no film,
    and so have its temperature.
    """

    volume: float | None = parameter(None, unit="m3", above=0, plausible=(None, 1000000.0))
    solid: bool = False
    temperature: float = signal(20.0, unit="degC", plausible=TEMPERATURES)
    relative_humidity: float = signal(
        0.5,
        unit="1",
        description="Of the open air; unused with a volume",
        plausible=(0, 1.1),
        applies="only to open air, in a model that carries moisture",
    )

    def build(self, net: Network) -> None:
        def humidity() -> Value:
            vapour = self.relative_humidity * saturation_pressure(self.temperature)
            return humidity_ratio(vapour, net.site("pressure", SEA_LEVEL))

        def touch(faces: list[Face]) -> None:
            for face in faces:
                face.link(net, (air, _CONTACT))

        air = net.boundary("air", self.temperature, enclosed=self.volume is not None)
        if self.solid:
            solid = Surroundings("solid", touch)
            net.space_port("air", air, conditions={"solid": 1.0}, surroundings=solid)
            net.notice("volume has no effect on a solid.", when=self.volume is not None)
        elif self.volume is None:
            net.space_port("air", air, conditions={"open": 1.0, HUMIDITY.name: humidity})
        else:
            net.space_port("air", air, conditions={"mass": AIR.density * self.volume})
