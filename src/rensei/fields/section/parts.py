"""The user's description of a section: domains of material, and boundaries on its outline."""

from dataclasses import dataclass

from rensei.fields.plane import Point


@dataclass(frozen=True)
class Domain:
    """A polygon (m) of one material, in which

    storage * dT/dt = conductivity * laplacian(T) + perfusion * (blood - T) + heat
    """

    name: str
    polygon: tuple[Point, ...]
    conductivity: float = 0.0  # W/(m.K); 0 cuts a void out of the domains before it
    storage: float = 0.0  # J/(m3.K)
    perfusion: float = 0.0  # W/(m3.K)
    heat: float = 0.0  # W/m3


@dataclass(frozen=True)
class Boundary:
    """The outline along a `path`, or all of it `around` a domain. Several may share a name."""

    name: str
    resistance: float  # m2.K/W, of its film
    path: tuple[Point, ...] = ()
    around: str = ""
