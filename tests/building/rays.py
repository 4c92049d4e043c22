"""A plain ray caster, and a comparison of a running program's sun with it.

It shares no code with the product: rays start from a lattice of points, and each is tested against
each polygon.
"""

import numpy as np
import shapely
from oracle import model

import rensei
from rensei.components.building.sunlight import sun_views


class Plate:
    """A flat polygon less its holes."""

    def __init__(self, vertices, holes=()):
        corners = np.array(vertices, float)
        normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
        self.origin, self.normal = corners[0], normal / np.linalg.norm(normal)
        first = (corners[1] - corners[0]) / np.linalg.norm(corners[1] - corners[0])
        self.axes = np.array([first, np.cross(self.normal, first)])
        self.shape = shapely.Polygon(self.flat(corners))
        for hole in holes:
            self.shape -= shapely.Polygon(self.flat(np.array(hole, float)))
        shapely.prepare(self.shape)

    def flat(self, points):
        return (points - self.origin) @ self.axes.T

    def points(self, count):
        """About so many points, spread evenly."""
        left, bottom, right, top = self.shape.bounds
        count = int(count * min((right - left) * (top - bottom) / self.shape.area, 100))
        index = np.arange(count) + 0.5
        x = left + (right - left) * index / count
        y = bottom + (top - bottom) * (index * (5**0.5 - 1) / 2 % 1)
        return self.origin + np.c_[x, y][shapely.contains_xy(self.shape, x, y)] @ self.axes

    def distances(self, points, rays):
        """How far each ray goes from each point to this plate; infinity if it misses."""
        found = np.full((len(rays), len(points)), np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            lengths = (self.origin - points) @ self.normal / (rays @ self.normal)[:, None]
            (x, y), (dx, dy) = self.flat(points).T, (rays @ self.axes.T).T[..., None]
            x, y = x + lengths * dx, y + lengths * dy
        left, bottom, right, top = self.shape.bounds
        near = (lengths > 1e-6) & (x > left) & (x < right) & (y > bottom) & (y < top)
        near[near] = shapely.contains_xy(self.shape, x[near], y[near])
        found[near] = lengths[near]
        return found


def plates(room):
    """Each face net of its apertures, and each aperture, by name."""
    found = {}
    for face in room.faces:
        found[face.name] = Plate(
            face.vertices, [*face.holes, *(a.vertices for a in face.apertures)]
        )
        found |= {aperture.name: Plate(aperture.vertices) for aperture in face.apertures}
    return {name: plate for name, plate in found.items() if plate.shape.area > 1e-6}


def light(geometry, plate, points, suns, reveal=0.0, signal=0.0):
    """The share of the beam that reaches each point of a plate, for each sun."""
    arriving = np.ones((len(suns), len(points)))
    if reveal:
        arriving *= np.isfinite(plate.distances(points - reveal * plate.normal, suns))
    faces = [face for room in geometry.rooms for face in room.faces if face.beyond == "outdoors"]
    bodies = {"": [face.vertices for face in faces]}
    passed = {"": 0.0}
    for shade in geometry.shades:
        bodies.setdefault(shade.name, []).append(shade.vertices)
        change = (shade.transmittance_at_one - shade.transmittance) * signal * bool(shade.signal)
        passed[shade.name] = shade.transmittance + change
    for name, outlines in bodies.items():
        met = np.zeros(arriving.shape, bool)
        for outline in outlines:
            if ((np.array(outline) - plate.origin) @ plate.normal).max() > 1e-6:
                met |= np.isfinite(Plate(outline).distances(points - reveal * plate.normal, suns))
        arriving[met] *= passed[name]
    return arriving


def landing(surfaces, points, suns, arriving):
    """The share of the points whose light first meets each surface, for each sun."""
    distances = np.array([plate.distances(points, -suns) for plate in surfaces.values()])
    first = np.where(np.isfinite(distances.min(axis=0)), distances.argmin(axis=0), -1)
    return {name: (arriving * (first == at)).mean(axis=1) for at, name in enumerate(surfaces)}


def sky(count, seed=0):
    """Directions that are drawn evenly from above the horizon."""
    directions = np.random.default_rng(seed).normal(size=(count, 3))
    directions[:, 2] = np.abs(directions[:, 2])
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def looked_up(geometry, suns, rotation=0.0, signal=0.0, **options):
    """Run a program with these suns. Returns the sunlit shares and the beams', by address."""
    sunlit, beams = {}, {}

    def build(net):
        sun = tuple(net.input(name, unit="1") for name in ("east", "north", "up"))
        signals = {shade.signal: signal for shade in geometry.shades}

        def output(value):
            names.append(f"value_{len(names)}")
            net.output(names[-1], value, unit="1")
            return f"part.{names[-1]}"

        names = []
        for key, view in sun_views(geometry, rotation, signals=signals, **options).items():
            sunlit[key] = output(view.sunlit(sun))
            beams[key] = {name: output(share) for (_, name), share in view.beam_on(sun).items()}

    inputs = dict(zip(("part.east", "part.north", "part.up"), suns.T, strict=True))
    results = rensei.run(model(build), inputs={"time": 3600 * np.arange(len(suns)), **inputs})
    return (
        {key: np.array(results[name]) for key, name in sunlit.items()},
        {
            key: {to: np.array(results[it]) for to, it in beam.items()}
            for key, beam in beams.items()
        },
    )


def errors(geometry, suns, points=600, signal=0.0):
    """The program's errors for each sun in front: in the sunlit share of each outer surface, and
    the greatest in the part of each outer window's area whose beam lands on one surface."""
    sunlit, beams = looked_up(geometry, suns, signal=signal)
    of_shadows, of_beams = {}, {}
    for room in geometry.rooms:
        surfaces = plates(room)
        outer = [face for face in room.faces if face.beyond == "outdoors"]
        for part in [*outer, *(aperture for face in outer for aperture in face.apertures)]:
            key, plate, reveal = (room.name, part.name), surfaces.get(part.name), 0.0
            if plate is None or not (front := suns @ plate.normal > 0).any():
                continue
            starts, reveal = plate.points(points), getattr(part, "reveal", 0.0)
            arriving = light(geometry, plate, starts, suns[front], reveal, signal)
            of_shadows[key] = sunlit[key][front] - arriving.mean(axis=1)
            if part.kind == "window":
                traced = landing(surfaces, starts - reveal * plate.normal, suns[front], arriving)
                ours = {to: (sunlit[key] * share)[front] for to, share in beams[key].items()}
                of_beams[key] = np.abs([ours.get(to, 0) - traced[to] for to in traced]).max(axis=0)
    return of_shadows, of_beams
