"""The second phase of a build: each place is joined with the faces at its ports."""

from rensei.errors import ModelError
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.surfaces import Face, Surroundings, dot
from rensei.network.symbolic.expression import Expression, Unknown
from rensei.network.symbolic.functions import maximum, total

_ROUNDING = 1e-6


def join_surfaces(flat: FlatModel) -> None:
    """Let every place link and irradiate its faces. All ports must have their targets."""
    for reference, channel in zip(flat.sun, ("sun_east", "sun_north", "sun_up"), strict=True):
        reference.target = flat.weather.get(channel, reference.target)
    faces = [face for port in flat.ports for face in port.faces]
    places: dict[Surroundings, list[Face]] = {
        port.surroundings: [] for port in flat.ports if port.surroundings
    }
    for face in faces:
        if face.place is not None and face.place.surroundings:
            places[face.place.surroundings].append(face)
            if face.kind in face._beside:
                face._beside[face.kind].target = 1.0
    for surroundings, own in places.items():
        surroundings.join(own)
    for face in faces:
        _complete(face)


def _complete(face: Face) -> None:
    """Link a face that no place has linked, and see that its sun goes somewhere."""
    net, port, surface = face._net, face.port, face.surface
    name = port.name.rpartition(".")[2]
    if face._is_lit and face._incidence is not None:
        face._incidence.target = maximum(dot(face.sun, surface.normal), 0.0)
    if not face._is_read and surface.node is None:
        raise ModelError(
            f"{port.name} has a surface with no node, and nothing takes up its sun. Give it a "
            "node, or use its face's `beam` and `diffuse`."
        )
    if face.taken.diffuse is not surface.absorptance and not net._is_builtin:
        most = maximum(*face.taken)
        message = f"`{name}` absorbs and transmits {{}} of its sun. Make that at most 1."
        net.require(most <= 1 + _ROUNDING, message, most)
    if not isinstance(port.target, Expression):  # the port is closed
        if face.behind:
            net.notice(
                f"the sun that shines out of `{name}` heats nothing, "
                "since that port is closed. Connect it to a room.",
                when=face.admitted > 0,
            )
        return
    if not face._is_linked:
        face.link(net, (port, surface.film))
    if face.behind and not face._is_received and isinstance(port.target, Unknown):
        if face.place is not None and face.kind:
            raise ModelError(
                f"Sun shines out of {port.name}, but {face.place.name} does not take it up. In "
                "its `join`, give what `face.receive()` returns to a node or to other faces."
            )
        net.source(port, total(face.receive()), label="sun")
