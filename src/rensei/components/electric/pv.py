"""A photovoltaic array with its inverter."""

from typing import Literal

from rensei.components.envelope.shading import Shading
from rensei.components.envelope.surfaces.orientation import towards_equator
from rensei.errors import ModelError, unknown
from rensei.math import clip, exp, maximum, sqrt
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Terminal
from rensei.network.model.rooms import RoomPart
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Face, Surface, wind_speed

Mounting = Literal["open-rack", "close", "insulated"]

_RATED_SUN, _RATED_CELL = 1000.0, 25.0  # W/m2 and °C
# Sandia's a, b (s/m) and dT (K), for a glass front. The back is glass only in a close mount.
_SANDIA: dict[Mounting, tuple[float, float, float]] = {
    "open-rack": (-3.56, -0.075, 3.0),
    "close": (-2.98, -0.0471, 1.0),
    "insulated": (-2.81, -0.0455, 0.0),
}
_REFRACTION, _EXTINCTION = 1.526, 0.008  # of 2 mm of cover glass
_REFERENCE_INVERTER = 0.9637  # the efficiency to which PVWatts's curve is scaled


class PV(Component):
    """A photovoltaic array, by the chain of models that pvlib calls PVWatts (Dobos 2014).

        cell = air + sun * (exp(a + b * wind) + dT / 1000 W/m2)        (King and others 2004)
        dc = peak_power * light / 1000 W/m2 * (1 + power_coefficient * (cell - 25 °C)) * (1 - loss)
        power = dc * inverter_efficiency / 0.9637 * (0.9858 - 0.0162 z - 0.0059 / z)

    The light is the sun on the array, less what its glass reflects of the beam, and z is the load
    of the inverter. `mounted_on` names an outer face of a building, as "house.attic.roof_south".
    The array then needs no connection, and takes that face's direction and shadows.
    """

    mounted_on: str = ""
    peak_power: float = parameter(
        4000.0, unit="W", at_least=0, description="At 1000 W/m2 and 25 °C", plausible=(50, None)
    )
    tilt: float = parameter(
        30.0, unit="deg", at_least=0, at_most=180, description="Else that of its face, if any"
    )
    azimuth: float = parameter(
        180.0, unit="deg", description="Clockwise from north; else its face's, or to the equator"
    )
    mounting: Mounting = "open-rack"  # left out, it is "close" for an array in its face's plane
    power_coefficient: float = parameter(-0.0037, unit="1/K", at_least=-0.02, at_most=0.02)
    loss: float = parameter(
        0.14, unit="1", at_least=0, at_most=1, description="By dirt, mismatch, wiring and age"
    )
    inverter_efficiency: float = parameter(0.96, unit="1", above=0, at_most=1)
    inverter_power: float | None = parameter(
        None, unit="W", above=0, description="Its greatest output; else peak_power / 1.1"
    )
    module_efficiency: float = parameter(
        0.2, unit="1", above=0, at_most=1, description="Gives the array's area"
    )
    height: float = parameter(
        1.7, unit="m", above=0, description="Along its slope", applies="only with shading"
    )
    shading: Shading | None = None
    outside_sun: float = signal(
        0.0, unit="W/m2", description="Square on, beyond the sky's", plausible=(-50, 2000)
    )

    def build(self, net: Network) -> None:
        face, mounting = self._mount(net)
        diffuse = face.diffuse + maximum(self.outside_sun, 0.0)
        sun = face.beam + diffuse
        light = face.beam * _transmitted(face.incidence) / _transmitted(1.0) + diffuse
        a, b, rise = _SANDIA[mounting]
        cell = face.port + sun * (exp(a + b * wind_speed(net, face.port, 10.0)) + rise / _RATED_SUN)
        warm = maximum(1 + self.power_coefficient * (cell - _RATED_CELL), 0.0)
        power = self._inverted(self.peak_power * light / _RATED_SUN * warm * (1 - self.loss))
        net.end_use(-power, carrier="electricity", use="pv")
        net.output("generation", power, unit="W", description="Alternating current")
        net.output("sun", sun, unit="W/m2", description="On the array")
        net.output("cell_temperature", cell, unit="degC")

    def _inverted(self, direct: Value) -> Value:
        """The inverter's output (W) from its direct current."""
        most = self.peak_power / 1.1 if self.inverter_power is None else self.inverter_power
        full = maximum(most / self.inverter_efficiency, 1e-9)
        load = clip(direct / full, 0.0, 2.0)
        share = (0.9858 * load - 0.0162 * load * load - 0.0059) / _REFERENCE_INVERTER
        return most * clip(share, 0.0, 1.0)

    def _mount(self, net: Network) -> tuple[Face, Mounting]:
        area = self.peak_power / (_RATED_SUN * self.module_efficiency)
        tilt: Value = self.tilt
        azimuth, mounting = towards_equator(net, self.azimuth), self.mounting
        part, outside = _outer_face(net, self.mounted_on) if self.mounted_on else (None, None)
        if part and not self._is_given("tilt"):
            tilt, mounting = part.tilt, mounting if self._is_given("mounting") else "close"
            net.notice(
                "azimuth has no effect, since the array lies in its face. Give a tilt too.",
                when=self._is_given("azimuth"),
            )
            azimuth = part.azimuth
        elif part and not self._is_given("azimuth"):
            azimuth += (part.tilt > 5) * (part.azimuth - azimuth)
        width, shading = area / self.height, self.shading
        view = shading.view(width, self.height, tilt, azimuth) if shading else None
        array = Surface(None, area=area, tilt=tilt, azimuth=azimuth, view=view)
        face = net.surface("outdoors", array)
        if part and outside is not None:
            net.connect(face.port, outside)
            face.views += [part.view] if part.view else []
            message = "its modules take {} m2, which is more than that face has. Lower peak_power."
            net.notice(message, when=area > part.area, value=area)
        return face, mounting


def _transmitted(cosine: Value) -> Value:
    """The share of a beam that passes the glass, by Fresnel's and Bouguer's laws."""
    inner = sqrt(1 - (1 - cosine * cosine) / _REFRACTION**2)
    across = (cosine - _REFRACTION * inner) / (cosine + _REFRACTION * inner)
    along = (inner - _REFRACTION * cosine) / (inner + _REFRACTION * cosine)
    return (1 - (across * across + along * along) / 2) * exp(-_EXTINCTION / inner)


def _outer_face(net: Network, name: str) -> tuple[RoomPart, Terminal]:
    """The face that is named "building.room.face", and its port to the outdoors."""
    system = net.path.rpartition(".")[0]
    faces = {
        part.path.removeprefix(f"{system}." if system else ""): (part, room)
        for room in net.rooms(name.partition(".")[0])
        for part in room.parts
        if part.beyond == "outdoors" and part.kind in ("roof", "wall")
    }
    if not faces:
        raise ModelError(
            f"mounted_on is {name!r}, but only the faces of a Building can carry an array. Give "
            "`tilt` and `azimuth`, and connect the port `outdoors`."
        )
    if name not in faces:
        roofs_first = sorted(faces, key=lambda key: faces[key][0].kind)
        raise unknown("mounted_on: the model", "outer face", name, roofs_first)
    part, room = faces[name]
    return part, room[f"{part.name}.outside"]
