"""Ideal modulating control."""

from collections.abc import Callable

from rensei.math import clip, maximum
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value

MISSED = 0.2  # K from a set point, beyond which it is unmet
NO_SET_POINT = 100.0  # °C, from which on a heater follows its command alone
BAND = 0.05  # K by which a room is past its set point when the equipment gives all it can
_SEARCH = 30.0  # K of error that move the search for the share across its whole range
_OFFSET = 10.0  # keeps the node away from 0, since its convergence is judged relative to its value
_LEAST = 1e-3  # W


def limited(net: Network, needed: Value, most: Value) -> Value:
    """What is `needed`, within 0 and the `most`.

    Unlike `clip`, it follows what is needed through each step, and not only its mean.
    """
    is_met = (needed > 0) & (needed < most)
    return net.held(is_met) * needed + net.held((needed >= most) * most)


def demand(
    net: Network,
    name: str,
    room: Expression,
    set_point: Value,
    capacity: Value | Callable[[Value], Value],
    *,
    cools: bool,
) -> Value:
    """The share of a `capacity` (W, positive) that holds a room at a set point, from 0 to 1.

        share = (set_point - room) / BAND, within 0 and 1; reversed if it `cools`

    The share is held through each step. The caller gives the room that share of the capacity, by
    any means. If the heat is not proportional to the share, `capacity` is a function that gives its
    slope at a share. Stages belong in one such function: two demands for one duty may not settle.

    Plain iteration cannot find so steep a control. So the share is a massless node, which an
    active-set Newton method solves for together with the room. The room gets the Newton correction
    too, which vanishes as the step converges.
    """
    sign = -1.0 if cools else 1.0
    node = net.node(name, start=_OFFSET, unit="1")
    share, error = node - _OFFSET, sign * (set_point - room)
    trial = share + (error - BAND * share) / _SEARCH
    # A room far past its set point needs nothing. Trying a share for it would give a huge negative
    # one, from which the iteration at an instant may not return.
    is_full, is_between = trial >= 1, (trial > 0) & (trial < 1) & (error > -MISSED)
    given = net.held(clip(share, 0.0, 1.0) * is_between + is_full)
    # Both rates have the same factor, so that the equations stay symmetric.
    scale = maximum(capacity(given) if callable(capacity) else capacity, _LEAST)
    gain, stiffness = net.held(sign * scale * is_between), net.held(BAND * scale)
    target = net.held(scale * (is_between * error + BAND * is_full))
    net.diffuse(None, node, stiffness * share - target + gain * (room - net.held(room)))
    correction = net.diffuse(None, room, gain * (share - given), label="room control")
    net.count_as("cooling" if cools else "heating", correction)
    # A step at full capacity would carry the room past its set point, so a switch ends it there.
    is_far = net.sample(f"{name}_far", lambda _: error > MISSED, start=0.0)
    net.switch(f"{name}_reached", on=is_far * error < -MISSED, off=is_far < 0.5)
    return given


def count_unmet(net: Network, condition: Value) -> None:
    """Add the output `unmet`, and count its hours."""
    meaning = "1 while it cannot reach its set point"
    unmet = net.output("unmet", condition, unit="1", description=meaning)
    net.tally("unmet_hours", unmet, unit="h")
