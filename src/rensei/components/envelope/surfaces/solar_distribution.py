"""The distribution of short waves over the faces of a room."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from rensei.components.envelope.surfaces.beam import (
    BeamDistribution,
    BeamTargets,
    Patch,
    parallel_faces,
)
from rensei.components.envelope.surfaces.view_factors import view_factors
from rensei.math import maximum, total
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Face

_MOST_PASSES = 2  # through glazing between rooms; after that, such glazing reflects the light
_MIN_AREA = 1e-9  # m2 of absorbing area, so that a room of mirrors does not divide by 0


def distribute_sun(
    faces: list[Face], volume: Value, distribution: BeamDistribution, lamps: Value
) -> Value:
    """Irradiate every face of a room. Returns the sun (W) that entered.

    A beam first strikes the faces in its way. What they reflect, the diffuse sun and the light of
    `lamps` (W) bounce among the faces until they are absorbed or leave by the glazing.
    """
    planes = parallel_faces(faces)
    views = view_factors([plane.area for plane in planes])
    targets = BeamTargets(planes, volume, distribution)
    shares = {face: targets.shares(face) for face in faces if face.behind}
    inner = [face for face in shares if face.behind and face.behind.kind == "room"]
    entered: list[Value] = []
    for passes in range(_MOST_PASSES + 1 if inner else 1):
        struck: dict[Patch, list[Value]] = defaultdict(list)  # W
        sent: dict[Face, Value] = {}  # W of diffuse light
        for glass in inner if passes else shares:
            light = glass.receive(passes)
            entered += light
            for patch, share in shares[glass]:
                struck[patch].append(share * light.beam)
            untraced = 1 - total(share for _, share in shares[glass]) if glass.views else 0.0
            sent[glass] = light.diffuse + untraced * light.beam
        mirrors = set(inner if passes == _MOST_PASSES else ())
        beams = _beams(struck)
        for face, beam in beams.items():
            reflectance = 1.0 if face in mirrors else 1 - face.taken.beam
            sent[face] = sent.get(face, 0.0) + face.surface.area * reflectance * beam
        for plane, diffuse in _interreflected(planes, views, sent, 0 if passes else lamps, mirrors):
            for face in plane.faces:
                if face not in mirrors:
                    face.irradiate(beams.get(face, 0.0), diffuse, passes)
    return total(entered)


def _beams(struck: Mapping[Patch, list[Value]]) -> dict[Face, Value]:
    """The direct sun (W/m2) on the faces of these patches."""
    beams: dict[Face, list[Value]] = defaultdict(list)
    for patch, powers in struck.items():
        irradiance = total(powers) * (1 / patch.area)
        for face in patch.faces:
            beams[face].append(irradiance)
    return {face: total(parts) for face, parts in beams.items()}


def _interreflected(
    planes: list[Patch],
    views: list[Value],
    sent: Mapping[Face, Value],
    lamps: Value,
    mirrors: Collection[Face],
) -> Iterator[tuple[Patch, Value]]:
    """The diffuse light (W/m2) on each plane after all reflections of what the faces have `sent`.

    A plane does not see itself. Its irradiance is F * mean - (F - 1) * radiosity, with its view
    factor F and the mean that conserves the light.
    """
    terms, sources, sinks = [], [lamps], []
    for plane, view in zip(planes, views, strict=True):
        absorbing = total(
            face.surface.area * face.taken.diffuse for face in plane.faces if face not in mirrors
        )
        own = total(sent[face] for face in plane.faces if face in sent)
        weight = view / (view - (view - 1) * absorbing / plane.area)
        terms.append((plane, weight, weight * (1 - 1 / view) / plane.area * own))
        sources.append(weight * own)
        sinks.append(weight * absorbing)
    mean = total(sources) * (1 / maximum(total(sinks), _MIN_AREA))
    return ((plane, weight * mean - own) for plane, weight, own in terms)
