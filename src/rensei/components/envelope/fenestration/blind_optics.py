"""The sun in a blind, and between the blind and the glass."""

from collections.abc import Sequence
from math import pi

from rensei.components.envelope.fabric.slats import PROFILES, SlatOptics, slat_optics
from rensei.components.envelope.fenestration.blinds import Blind, Slats
from rensei.components.envelope.fenestration.sunlight import Layer, Response, Shares, tangents
from rensei.math import Table, arctan2, fixed, lookup, maximum, nominal, sqrt, where
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import Face

_LEAST = 1e-12  # of a divisor
_Parts = tuple[Value, Value, Value]  # the direct, the scattered and the reflected share


def with_blind(
    glass: Layer,
    blind: Blind,
    nodes: Sequence[Expression],
    faces: tuple[Face, Face],
    closed: Value,
) -> Layer:
    """The glazing, of which the share `closed` is covered. The `nodes` take the blind's sun.

    `faces` are the outside and the inside. What either layer reflects is diffuse.
    """

    def shares(direct: Value, scattered: Value, reflected: Value) -> Shares:
        absorbed = (1 - direct - scattered - reflected) / len(nodes)
        return Shares(direct, scattered, [(node, absorbed) for node in nodes])

    parts = _of_slats(blind, blind.slats, *faces) if blind.slats else _of_fabric(blind, *faces)
    own = Layer(*(Response(shares(*beam), shares(*diffuse)) for beam, diffuse in parts))
    outer, inner = (glass, own) if blind.position == "inside" else (own, glass)
    covered = (
        _through(outer.outside, outer.inside.diffuse, inner.outside),
        _through(inner.inside, inner.outside.diffuse, outer.inside),
    )

    def mixed(clear: Response, shaded: Response) -> Response:
        pairs = zip(clear, shaded, strict=True)
        return Response(*(_sum((1 - closed, one), (closed, other)) for one, other in pairs))

    return Layer(*map(mixed, glass, covered))


def slat_table(slats: Slats, transmittance: Value, reflectance: Value) -> SlatOptics:
    """The optics of these slats, whose figures this fixes."""
    spacing = fixed(slats.spacing)
    sizes = fixed(slats.width) / spacing, fixed(slats.thickness) / spacing
    return slat_optics(*sizes, *map(fixed, (slats.angle, transmittance, reflectance)))


def _of_fabric(blind: Blind, *faces: Face) -> list[tuple[_Parts, _Parts]]:
    """A square mesh of round threads, whose holes close as the light slants."""
    clear = sqrt(blind.openness)  # between two threads, as a share of their pitch

    def parts(direct: Value) -> _Parts:
        struck = (1 - direct) / (1 - blind.openness)
        return direct, struck * (blind.transmittance - blind.openness), struck * blind.reflectance

    direct, scattered, reflected = parts(clear**3)  # the mean over a hemisphere
    slanted = (1 - (1 - clear) / maximum(face.incidence, _LEAST) for face in faces)
    return [
        (parts(clear * maximum(it, 0.0)), (0.0, direct + scattered, reflected)) for it in slanted
    ]


def _of_slats(blind: Blind, slats: Slats, outside: Face, _: Face) -> list[tuple[_Parts, _Parts]]:
    """Both sides of the blind meet a line to the sun alike. Sky and ground come at their angles."""
    optics = slat_table(slats, blind.transmittance, blind.reflectance)
    right, up = tangents(outside)
    profile = arctan2(right if slats.vertical else up, 1.0) * (180 / pi)
    direct, scattered, reflected = (lookup(Table(PROFILES, values), profile) for values in optics)
    beam = direct, scattered, reflected
    even: Sequence[Value] = optics.diffuse()
    outer = even
    if not slats.vertical:
        horizon = nominal(outside.surface.tilt) - 90
        from_ground = outside.from_ground / maximum(outside.diffuse, _LEAST)
        triples = zip(optics.diffuse(horizon), optics.diffuse(highest=horizon), even, strict=True)
        outer = [
            where(outside.is_beside("outdoors"), sky + from_ground * (ground - sky), otherwise)
            for sky, ground, otherwise in triples
        ]
    return [(beam, (0.0, passed, returned)) for passed, returned in (outer, even)]


def _through(first: Response, back: Shares, second: Response) -> Response:
    """Two layers in a row. `back` is what the first makes of diffuse light from the second."""
    echo = 1 / maximum(1 - back.reflected * second.diffuse.reflected, _LEAST)

    def combined(light: Shares) -> Shares:
        of_beam = light.direct * second.beam.reflected
        onwards = (light.scattered + back.reflected * of_beam) * echo
        backwards = of_beam + onwards * second.diffuse.reflected
        beyond = (light.direct, second.beam), (onwards, second.diffuse)
        kept = (1.0, Shares(0.0, 0.0, light.absorbed)), (backwards, Shares(0.0, 0.0, back.absorbed))
        return _sum(*beyond, *kept)

    return Response(combined(first.beam), combined(first.diffuse))


def _sum(*terms: tuple[Value, Shares]) -> Shares:
    """A weighted sum, which names each node once."""
    direct: Value = 0.0
    scattered: Value = 0.0
    absorbed: dict[int, tuple[Expression, Value]] = {}
    for weight, shares in terms:
        direct, scattered = direct + weight * shares.direct, scattered + weight * shares.scattered
        for node, share in shares.absorbed:
            absorbed[id(node)] = node, absorbed.get(id(node), (node, 0.0))[1] + weight * share
    return Shares(direct, scattered, [*absorbed.values()])
