"""What becomes of the sun in a window's layers."""

from collections.abc import Sequence
from typing import NamedTuple

from rensei.components.envelope.fenestration.glass import Fraction, Sheet
from rensei.math import cos, maximum, radians, sin, total, where
from rensei.network.model.surfaces import dot
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import Face

OPAQUE = 0.6  # the solar absorptance of shutters, and of a frame that is given as a share
_GRAZING = 1e-3  # the least cosine of incidence that a tangent is taken for


class Shares(NamedTuple):
    """What a layer makes of one kind of light. The rest is reflected."""

    direct: Value  # passes as a beam
    scattered: Value  # passes as diffuse light
    absorbed: Sequence[tuple[Expression, Value]]  # by each node

    @property
    def reflected(self) -> Value:
        return 1 - self.direct - self.scattered - total(share for _, share in self.absorbed)


class Response(NamedTuple):
    """What a layer makes of the light on one of its sides."""

    beam: Shares
    diffuse: Shares


class Layer(NamedTuple):
    outside: Response
    inside: Response


def bare(glass: Sheet, outside: Face, inside: Face) -> Layer:
    """The glazing alone, with the sun as it stands to its two faces."""

    def response(face: Face, absorbed: list[tuple[Expression, Fraction]]) -> Response:
        at = 0.0, 1.0, face.incidence
        return Response(
            Shares(glass.transmitted.of(*at), 0.0, [(node, it.of(*at)) for node, it in absorbed]),
            Shares(0.0, glass.transmitted.of(1.0), [(node, it.of(1.0)) for node, it in absorbed]),
        )

    return Layer(
        response(outside, [(node, share) for node, share, _ in glass.absorbed]),
        response(inside, [(node, share) for node, _, share in glass.absorbed]),
    )


def tangents(face: Face) -> tuple[Value, Value]:
    """How far the line to the sun runs to the right and up the slope, for each metre outwards.

    Right is as seen from inside. The sun may stand behind the face.
    """
    tilt, azimuth = radians(face.surface.tilt), radians(face.surface.azimuth)
    right = cos(azimuth), -sin(azimuth), 0.0
    up = -cos(tilt) * sin(azimuth), -cos(tilt) * cos(azimuth), sin(tilt)
    outwards = dot(face.sun, face.surface.normal)
    scale = where(outwards < 0, -1.0, 1.0) / maximum(absolute(outwards), _GRAZING)
    return dot(face.sun, right) * scale, dot(face.sun, up) * scale


def distribute(
    layer: Layer, outside: Face, inside: Face, shutter: Expression, closed: Value, sunlit: Value
) -> None:
    """Give the sun on both faces to the nodes and to the other side.

    The node `shutter` covers the share `closed` of the outside. Only the share `sunlit` of the
    beam from outside reaches the glass.
    """
    clear = 1 - closed
    for face, other, (beam, diffuse), lit, reaching in (
        (outside, inside, layer.outside, sunlit, clear),
        (inside, outside, layer.inside, 1.0, 1.0),
    ):
        face.transmit(
            other,
            beam=clear * lit * beam.direct,
            scattered=clear * lit * beam.scattered,
            diffuse=clear * diffuse.scattered,
        )
        for (node, of_beam), (_, of_diffuse) in zip(beam.absorbed, diffuse.absorbed, strict=True):
            face.absorb(node, beam=reaching * lit * of_beam, diffuse=reaching * of_diffuse)
    outside.absorb(shutter, beam=closed * OPAQUE, diffuse=closed * OPAQUE)
    stopped = [closed * (it.direct + it.scattered) for it in layer.inside]
    inside.absorb(shutter, beam=stopped[0], diffuse=stopped[1])
