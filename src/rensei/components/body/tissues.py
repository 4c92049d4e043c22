"""The passive body: its tissue, blood flow and metabolic heat (Yokoyama's eqs. 1 to 3)."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from rensei.components.body import anatomy
from rensei.components.body.anatomy import LAYERS, LITRE_AN_HOUR, SEGMENTS, Segment
from rensei.components.body.rings import Ring, rings_of
from rensei.constants import HOUR
from rensei.math import total
from rensei.network.symbolic.expression import Value

MET = 58.15  # W/m2
_MUSCLE, _SKIN = LAYERS.index("muscle"), LAYERS.index("skin")
_BLOOD_FOR_WORK = LITRE_AN_HOUR / 1.163  # kg/s for each watt that a muscle makes


class Tissues:
    """One person's thermal network: the nodes' capacities by name, and the links between them."""

    def __init__(self, height: float, mass: float, fat_share: float, resolution: int) -> None:
        self.area = 0.202 * mass**0.425 * height**0.725  # m2 (Du Bois)
        self.size = self.area / anatomy.AREA
        lean = mass * (1 - fat_share) / (anatomy.MASS * (1 - anatomy.FAT_SHARE))
        self._scales = lean, lean, mass * fat_share / (anatomy.MASS * anatomy.FAT_SHARE), self.size
        self._counts = 2 * resolution, 2 * resolution, resolution, 1
        self.capacities = {"heart": anatomy.HEART * self.size}  # J/K
        self.links: list[tuple[str, str, float]] = []  # W/K
        self.rings = {name: self._add_segment(name, segment) for name, segment in SEGMENTS.items()}

    def _add_segment(self, name: str, segment: Segment) -> dict[str, Ring]:
        tissues = segment.core, anatomy.MUSCLE, anatomy.FAT, anatomy.SKIN
        layers = zip(self._scales, segment.capacity, tissues, strict=True)
        volumes = [scale * HOUR * stored / tissue.heat_capacity for scale, stored, tissue in layers]
        cut = rings_of(self.size * segment.area, segment.dimensions, tissues, volumes, self._counts)
        rings = {f"{name}_tissue_{number}": ring for number, ring in enumerate(cut[:-1], 1)}
        rings[f"{name}_skin"] = cut[-1]
        self.capacities |= {node: ring.capacity for node, ring in rings.items()}
        for (inner, first), (outer, second) in pairwise(rings.items()):
            self.links.append((inner, outer, 1 / (first.outwards + second.inwards)))

        pools = f"{name}_artery", f"{name}_vein"
        deep = {node: ring.capacity for node, ring in rings.items() if ring.layer <= _MUSCLE}
        walls = self.size * segment.vessel_walls / sum(deep.values())
        for pool, capacity in zip(pools, segment.pools, strict=True):
            self.capacities[pool] = self.size * HOUR * capacity
            self.links += [(pool, node, walls * weight) for node, weight in deep.items() if walls]
        if segment.countercurrent:
            self.links.append((*pools, self.size * segment.countercurrent))
        return rings

    def skin_resistance(self, name: str) -> float:
        """From the middle of a segment's skin to its surface, K/W."""
        return self.rings[name][f"{name}_skin"].outwards

    def heat(self, effort: Mapping[str, Value]) -> Iterator[tuple[str, Value]]:
        """The metabolic heat (W) of each ring. `effort` is each segment's heat beyond rest."""
        for name, rings in self.rings.items():
            for node, ring in rings.items():
                extra = effort[name] if ring.layer == _MUSCLE else 0.0
                yield node, ring.share * (self.size * SEGMENTS[name].heat[ring.layer] + extra)

    def circulation(
        self, effort: Mapping[str, Value], skin: Mapping[str, Value]
    ) -> Iterator[tuple[str, str, Value]]:
        """Each flow of blood (kg/s) from one node to another. `skin` is in l/h, before scaling."""
        onwards: dict[str, Value] = {}
        for name, segment in reversed(SEGMENTS.items()):
            layers: list[Value] = [*segment.blood[:_SKIN], skin[name]]
            layers = [self.size * LITRE_AN_HOUR * flow for flow in layers]
            layers[_MUSCLE] += _BLOOD_FOR_WORK * effort[name]
            for node, ring in self.rings[name].items():
                flow = ring.share * layers[ring.layer]
                yield f"{name}_artery", node, flow
                yield node, f"{name}_vein", flow
            feeder = segment.fed_by
            onwards[feeder] = flow = total([*layers, onwards.get(name, 0.0)])
            yield f"{feeder}_artery" if feeder else "heart", f"{name}_artery", flow
            yield f"{name}_vein", f"{feeder}_vein" if feeder else "heart", flow
