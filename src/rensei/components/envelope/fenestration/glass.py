"""The nodes of a window's glazing, and the sun that each takes."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from rensei.components.constants import Coefficients
from rensei.components.envelope.fabric import nfrc_glazing, simple_glazing
from rensei.components.envelope.fabric.gas_gap import gap_coefficient
from rensei.components.envelope.fabric.optics import Blend, SolarFraction, stack_optics
from rensei.components.envelope.glazing import GLASS_STORAGE, Pane, RatedBy
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value

Fraction = SolarFraction | Blend


class Sheet(NamedTuple):
    """Glazing, from the outside inwards."""

    nodes: list[Expression]
    emissivities: tuple[Value, Value]  # outside, inside
    transmitted: Fraction
    # Each node, with its fractions of the light from outside and from inside.
    absorbed: Sequence[tuple[Expression, Fraction, Fraction]]
    enlargement: Value = 1.0


def by_panes(
    net: Network,
    panes: Sequence[Pane],
    *,
    area: Value,
    tilt: Value,
    edges: Value,
    coefficients: Coefficients,
    start: Value,
    partition: tuple[Value, Value] | None = None,
) -> Sheet:
    """Glazing with a node for each pane. Its `edges` multiply the conductance between panes.

    The nodes of the outermost and the innermost pane lie on their exposed faces, so that the
    resistance of all the glass is between them. A `partition` halves the innermost gap: it is how
    far a blind there is closed, and its emissivity.
    """
    optics = stack_optics(tuple(pane.bands() for pane in panes))
    nodes = [
        net.node(f"pane_{index}", capacity=GLASS_STORAGE * pane.thickness * area, start=start)
        for index, pane in enumerate(panes, start=1)
    ]
    resistances = [
        pane.thickness / pane.conductivity * (0.5 if 0 < index < len(panes) - 1 else 1)
        for index, pane in enumerate(panes)
    ]
    for index, (outer, inner) in enumerate(pairwise(panes)):
        faces = nodes[index + 1], nodes[index]
        emissivities = inner.outer_emissivity, outer.inner_emissivity
        across = partial(gap_coefficient, tilt=tilt, gas=outer.gas, coefficients=coefficients)
        gap = across(faces, emissivities, thickness=outer.gap)
        if partition and index == len(panes) - 2:
            (closed, own), middle = partition, (faces[0] + faces[1]) / 2
            first = across((faces[0], middle), (emissivities[0], own), thickness=outer.gap / 2)
            second = across((middle, faces[1]), (own, emissivities[1]), thickness=outer.gap / 2)
            gap += closed * (1 / (1 / first + 1 / second) - gap)
        glass = resistances[index] + resistances[index + 1]
        net.link(*faces, conductance=area / (1 / (edges * gap) + glass), gentle="film")
    absorbed = list(zip(nodes, optics.absorbed, optics.absorbed_from_inside, strict=True))
    if len(panes) == 1:
        nodes.append(net.node("inside_face", start=start))
        net.link(*nodes, conductance=area / resistances[0])
    emissivities = panes[0].outer_emissivity, panes[-1].inner_emissivity
    return Sheet(nodes, emissivities, optics.transmitted, absorbed)


def by_rating(
    net: Network, u_value: Value, gain: Value, rated_by: RatedBy, *, area: Value, start: Value
) -> Sheet:
    """Glazing from a U-value and a solar heat gain coefficient, as one massless sheet."""
    clear = Pane()
    enlargement: Value = 1.0
    if rated_by == "nfrc":
        conductance = 1 / nfrc_glazing.resistance(u_value)
        passing, half = nfrc_glazing.solar_fractions(u_value, gain)
        net.notice(
            "u_value is {} W/(m2.K), which is beyond the correlations for NFRC ratings. Leave "
            "out `rated_by`.",
            when=u_value > nfrc_glazing.MAX_U_VALUE,
            value=u_value,
        )
    else:
        conductance = simple_glazing.conductance(u_value)
        enlargement = simple_glazing.enlargement(u_value)
        single, double = (stack_optics((clear.bands(),) * count) for count in (1, 2))
        is_single = u_value > simple_glazing.SINGLE_ABOVE

        def shaped(normal: Value, *shapes: SolarFraction) -> Blend:
            pairs = zip((is_single, 1 - is_single), shapes, strict=True)
            return Blend([(used * normal / shape.beam.at(1.0), shape) for used, shape in pairs])

        passed, absorbed = simple_glazing.solar_fractions(u_value, gain)
        passing = shaped(passed, single.transmitted, double.transmitted)
        half = shaped(absorbed / 2, single.absorbed[-1], double.absorbed[-1])
    nodes = slab(net, "glass", area * conductance, start)
    emissivities = clear.outer_emissivity, clear.inner_emissivity
    return Sheet(nodes, emissivities, passing, [(node, half, half) for node in nodes], enlargement)


def slab(net: Network, name: str, conductance: Value, start: Value) -> list[Expression]:
    """Add two massless nodes, the outer first, with this conductance (W/K) between them."""
    nodes = [net.node(f"{name}_{side}", start=start) for side in ("outside", "inside")]
    net.link(*nodes, conductance=conductance)
    return nodes
