"""Thermoregulation: skin blood flow, sweat and shivering by JOS-3 (Takahashi and others 2020)."""

from collections.abc import Mapping
from typing import NamedTuple

from rensei.components.body.anatomy import AREA, SEGMENTS
from rensei.math import clip, exp, log, maximum, total
from rensei.network.symbolic.expression import Value

# Shunts from artery to vein under the skin: their most (l/h), and the offsets (K) of skin and core.
_SHUNTS = {"hands": (3.42, 0.43, 0.1905), "feet": (4.32, -0.997, 0.0095)}


class Response(NamedTuple):
    """The regulation's response in each segment of the reference body."""

    skin_blood: dict[str, Value]  # l/h
    sweat: dict[str, Value]  # W
    shivering: dict[str, Value]  # W


def regulate(head: Value, trunk: Value, skins: Mapping[str, Value]) -> Response:
    """The response to how far (K) head core, trunk core and each skin exceed their set points."""
    felt = total(SEGMENTS[name].shares.sensing * error for name, error in skins.items())
    cold = total(SEGMENTS[name].shares.sensing * maximum(-skins[name], 0.0) for name in skins)
    mean = total(SEGMENTS[name].area / AREA * error for name, error in skins.items())
    dilation = maximum(100.5 * head + 6.4 * felt, 0.0)
    constriction = maximum(-10.8 * (head + felt), 0.0)
    sweating = maximum(371.2 * head + 33.64 * felt, 0.0)
    shivering = 24.36 * cold * maximum(-head, 0.0)

    response = Response({}, {}, {})
    for name, error in skins.items():
        segment, shares = SEGMENTS[name], SEGMENTS[name].shares
        width = (1 + shares.dilation * dilation) / (1 + shares.constriction * constriction)
        response.skin_blood[name] = segment.blood[-1] * width * _doubled(error, every=6)
        response.sweat[name] = shares.sweat * sweating * _doubled(error, every=10)
        response.shivering[name] = shares.shivering * shivering
    for name, (most, skin, core) in _SHUNTS.items():
        opening = 0.265 * (mean + skin) + 0.953 * (trunk + core) + 0.9126
        response.skin_blood[name] += most * clip(opening, 0.0, 1.0)
    return response


def _doubled(error: Value, *, every: float) -> Value:
    """A factor that doubles for `every` kelvin of error."""
    return exp(log(2.0) / every * error)
