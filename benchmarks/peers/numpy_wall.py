"""A wall for pythonfmu, as lean as numpy allows: one product for a step and its outputs.

Its matrix, in wall.npz, is exact for inputs that are held over a step of one fixed length.
"""

from pathlib import Path

import numpy as np
from pythonfmu import Fmi2Causality, Fmi2Slave, Real

ZERO_CELSIUS = 273.15  # K


class NumpyWall(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        with np.load(Path(self.resources, "wall.npz")) as stored:
            self.matrix = stored["matrix"]  # from nodes and inputs to nodes and outputs
            self.values = np.r_[stored["start"], 0.0, 0.0]
        self.inside = self.outside = 293.15  # K
        self.inside_heat = self.outside_heat = 0.0  # W
        for name in ("inside", "outside"):
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        for name in ("inside_heat", "outside_heat"):
            self.register_variable(Real(name, causality=Fmi2Causality.output))

    def do_step(self, current_time, step_size):
        self.values[-2] = self.inside - ZERO_CELSIUS
        self.values[-1] = self.outside - ZERO_CELSIUS
        self.values = self.matrix @ self.values
        self.inside_heat, self.outside_heat = self.values[-2], self.values[-1]
        return True
