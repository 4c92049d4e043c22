"""The reference body: 1.72 m, 74.4 kg and 1.87 m2. Left and right are taken together.

The layers are those of Tanabe and others' 65-node model (2002), summed into six segments. The
vessels, the skin's blood and the shares of the regulation are those of JOS-3 (Takahashi and others
2020), summed likewise.
"""

from typing import NamedTuple

from rensei.constants import HOUR
from rensei.network.model.fluids import Fluid

AREA, MASS, FAT_SHARE = 1.869, 74.43, 0.16  # m2, kg, 1
BLOOD = Fluid("blood", 3660.0, 1050.0)
LITRE_AN_HOUR = BLOOD.density / 1000 / HOUR  # kg/s
HEART = 2.0 * HOUR  # J/K, of the central pool


class Tissue(NamedTuple):
    conductivity: float  # W/(m.K)
    heat_capacity: float  # J/(m3.K)


# From COMSOL's bioheat materials, with liver for the organs; skin from Burns 43 (2017) 909.
ORGAN, BONE = Tissue(0.52, 1079 * 3540), Tissue(0.32, 1908 * 1313)
MUSCLE, FAT, SKIN = Tissue(0.49, 1090 * 3421), Tissue(0.21, 911 * 2348), Tissue(0.37, 1100 * 3224)
LAYERS = ("core", "muscle", "fat", "skin")
ByLayer = tuple[float, float, float, float]


class Shares(NamedTuple):
    """A segment's share of each of the whole body's regulatory signals, and of its work."""

    sensing: float
    sweat: float
    dilation: float
    constriction: float
    shivering: float
    work: float


class Segment(NamedTuple):
    area: float  # m2
    dimensions: int  # 2 for a cylinder, 3 for a sphere
    core: Tissue
    capacity: ByLayer  # W.h/K
    heat: ByLayer  # W, at rest
    blood: ByLayer  # l/h, at rest
    pools: tuple[float, float]  # W.h/K, arterial and venous
    shares: Shares
    vessel_walls: float = 0.0  # W/K, from each pool to the core and muscle
    countercurrent: float = 0.0  # W/K, between the pools
    fed_by: str = ""  # the segment that its blood comes through; else the heart


# fmt: off
SEGMENTS = {
    "head": Segment(
        0.140, 3, ORGAN, (2.576, 0.386, 0.258, 0.282), (16.843, 0.217, 0.109, 0.131),
        (45.0, 0.87, 0.34, 2.079), (0.121, 0.406), Shares(0.0695, 0.081, 0.0739, 0.0213, 0.0775, 0),
    ),
    "trunk": Segment(
        0.557, 2, ORGAN, (11.403, 18.688, 4.92, 1.41), (47.931, 9.141, 1.873, 0.591),
        (172.38, 27.6, 4.84, 5.714), (0.496, 1.646),
        Shares(0.4935, 0.481, 0.0656, 0.0638, 0.9025, 0.3),
    ),
    "arms": Segment(
        0.318, 2, BONE, (1.648, 3.518, 0.676, 0.5), (0.55, 1.286, 1.282, 0.152),
        (0.96, 3.9, 0.49, 2.836), (0.0554, 0.22),
        Shares(0.0688, 0.154, 0.039, 0.0213, 0.0076, 0.08), 1.938, 1.776,
    ),
    "hands": Segment(
        0.100, 2, BONE, (0.164, 0.074, 0.104, 0.198), (0.09, 0.044, 0.046, 0.1),
        (0.182, 0.156, 0.084, 2.228), (0.0088, 0.042),
        Shares(0.1846, 0.031, 0.0632, 0.1489, 0.0004, 0.01), 3.068, 1.524, "arms",
    ),
    "legs": Segment(
        0.642, 2, BONE, (4.916, 10.638, 1.656, 1.254), (0.89, 2.088, 0.372, 0.29),
        (0.87, 1.85, 0.338, 4.214), (0.2426, 0.862),
        Shares(0.1504, 0.218, 0.0636, 0.0213, 0.0113, 0.6), 2.49, 2.54,
    ),
    "feet": Segment(
        0.112, 2, BONE, (0.278, 0.074, 0.154, 0.25), (0.244, 0.07, 0.112, 0.2),
        (0.098, 0.02, 0.038, 1.868), (0.0206, 0.09),
        Shares(0.0334, 0.035, 0.0623, 0.1489, 0.0007, 0.01), 3.632, 1.984, "legs",
    ),
}
# fmt: on
BASAL = sum(sum(segment.heat) for segment in SEGMENTS.values()) / AREA  # W/m2
