"""The public boundary-element solver, for steady and transient fields of a section."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from scipy.constants import Stefan_Boltzmann

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError, SimulationError
from rensei.fields.bem.equations import Equations, Solution, temperatures_at
from rensei.fields.bem.layout import Layout
from rensei.fields.field import Field, by_boundary, field_of
from rensei.fields.nodal import BLOOD
from rensei.fields.plane import Array
from rensei.fields.section.parts import Boundary, Domain
from rensei.fields.section.section import Section

_CONTOUR_POINTS = 16  # of which half are solved for; the rest are their conjugates
_MAX_ITERATIONS = 50


@dataclass(frozen=True)
class Surroundings:
    """The conditions at a boundary (Yokoyama and others 1997, eq. 4). The heat entering, W/m2, is

    (temperature - T) / resistance + emissivity * sigma * (radiant^4 - T^4) + flux
    """

    temperature: float  # °C
    emissivity: float = 0.0
    radiant: float | None = None  # °C; by default, `temperature`
    flux: float = 0.0  # W/m2: sun, or less than 0 for evaporation

    def __post_init__(self) -> None:
        if self.radiant is None:
            object.__setattr__(self, "radiant", self.temperature)
        values = astuple(self)
        if not (np.isfinite(values).all() and min(values[0], values[2]) >= -ZERO_CELSIUS):
            raise ModelError(f"{self} must be finite, and not below absolute zero.")
        if not 0 <= self.emissivity <= 1:
            raise ModelError(f"the emissivity is {self.emissivity:g}, but must be from 0 to 1.")


Conditions = Mapping[str, Surroundings | float]  # by boundary; a number is a temperature


class BoundaryElements:
    """Conduction and bioheat in several materials (Yokoyama and others 1997).

    Each domain covers those before it. Outline that no boundary claims is adiabatic.
    """

    def __init__(
        self, domains: Sequence[Domain], boundaries: Sequence[Boundary], *, resolution: float = 1.0
    ) -> None:
        if not 0 < resolution < np.inf:
            raise ModelError(f"the resolution is {resolution:g}, but must be above 0.")
        self._section = Section(domains, boundaries)
        self._layout = Layout(self._section, resolution)

    def steady(self, conditions: Conditions, *, blood: float = BLOOD) -> Field:
        """The steady field. Radiation is solved for by Newton's method."""
        return self._field([self._solve_steady(conditions, blood)], np.ones(1), 0.0)

    def transient(
        self, conditions: Conditions, *, start: float, time: float, blood: float = BLOOD
    ) -> Field:
        """The field `time` seconds after the section was at `start` (°C) throughout.

        Talbot's contour makes that a sum of steady problems with complex coefficients. Radiation
        enters with the coefficients that it has in the steady field, so that is reached exactly.
        """
        if not isinstance(time, Real):
            raise ModelError(f"the time is {time!r}, but must be a number of seconds.")
        if not (0 < time < np.inf and np.isfinite(start)):
            raise ModelError(f"the time is {time:g} s from {start:g} °C, but must be above 0.")
        film, air, emissivity, radiant, flux = self._at_nodes(conditions)
        radiative = np.zeros_like(film)
        if emissivity.any():
            final = self._solve_steady(conditions, blood).temperatures[:, 0] + ZERO_CELSIUS
            far = radiant + ZERO_CELSIUS
            radiative = emissivity * Stefan_Boltzmann * (final**2 + far**2) * (final + far)
        gains = film * (air - start) + radiative * (radiant - start) + flux
        sources = self._sources(blood - start)
        points, weights = _talbot(_CONTOUR_POINTS)
        solutions = [
            Equations(self._layout, complex(point / time)).solve(
                film + radiative, gains[:, None], sources
            )
            for point in points
        ]
        return self._field(solutions, weights / points, start)

    @cached_property
    def _steady_equations(self) -> Equations:
        return Equations(self._layout, 0.0)

    def _sources(self, blood: float) -> Array:
        return np.array([[item.perfusion * blood + item.heat] for item in self._section.domains])

    def _at_nodes(self, conditions: Conditions) -> Array:
        """The film and the four values of the surroundings, for each node."""
        beyond = [
            item if isinstance(item, Surroundings) else Surroundings(item)
            for item in by_boundary(self._section, conditions)
        ]
        table = np.zeros((len(self._section.patches) + 1, 5))  # the last row is for no patch
        for row, patch in zip(table, self._section.patches, strict=False):
            if patch.boundary is not None:
                row[:] = patch.coefficient, *astuple(beyond[patch.boundary])
        return np.asarray(table[self._layout.patch].T)

    def _solve_steady(self, conditions: Conditions, blood: float) -> Solution:
        film, air, emissivity, radiant, flux = self._at_nodes(conditions)
        emission, guess = emissivity * Stefan_Boltzmann, np.maximum(air, radiant)
        sources = self._sources(blood)
        for _ in range(_MAX_ITERATIONS):
            slope = 4 * emission * (guess + ZERO_CELSIUS) ** 3
            received = emission * ((radiant + ZERO_CELSIUS) ** 4 - (guess + ZERO_CELSIUS) ** 4)
            gains = film * air + flux + received + slope * guess
            solution = self._steady_equations.solve(film + slope, gains[:, None], sources)
            last, guess = guess, solution.temperatures[:, 0]
            if abs(guess - last)[emission > 0].max(initial=0) < 1e-5:
                return solution
        raise SimulationError("the radiation does not settle. Check the fluxes of the surfaces.")

    def _field(self, solutions: list[Solution], weights: Array, base: float) -> Field:
        """The real part of a weighted sum of solutions, above `base`."""

        def temperatures(points: Array) -> Array:
            return np.asarray(base + (temperatures_at(solutions, points)[..., 0] @ weights).real)

        layout, patches = self._layout, range(len(self._section.patches))
        fluxes = (np.hstack([solution.fluxes for solution in solutions]) @ weights).real
        entering = [(fluxes * layout.panels.weights)[layout.patch == at].sum() for at in patches]
        along = [temperatures(layout.surface_points(patch)) for patch in patches]
        return field_of(self._section, temperatures, np.array(entering), along)


def _talbot(count: int) -> tuple[Array, Array]:
    """Points z and weights w with f(t) = Re sum w F(z / t) / t, for a Laplace transform F."""
    angles = (np.arange(count // 2) + 0.5) * 2 * np.pi / count
    turned = 0.6407 * angles
    points = count * (0.5017 * angles / np.tan(turned) - 0.6122 + 0.2645j * angles)
    slopes = 0.5017 * (1 / np.tan(turned) - turned / np.sin(turned) ** 2) + 0.2645j
    return points, -2j * np.exp(points) * slopes
