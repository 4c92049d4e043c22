"""The step and the rows of a run with FMUs, whose time scale may be far from a building's."""

import math
from dataclasses import dataclass

from rensei.constants import HOUR
from rensei.coupling.codegen.program import Program
from rensei.network.external.blocks import Experiment
from rensei.network.external.slaves import SlaveSpec

_STEPS = 500  # of a run, if nothing else is said
_MOST_ROWS = 5000
_WHOLE_STEPS = (600, 300, 120, 60, 30, 10, 5, 2, 1)  # s, which divide an hour


@dataclass(frozen=True)
class Pace:
    step: float  # s, the model's own
    is_given: bool  # whether the user chose that
    experiment: Experiment | None  # of an imported model
    most_steps: float  # that the experiment's step may lead to

    def step_for(self, span: float) -> float:
        """The internal step (s) for a run of this length."""
        if self.is_given or (span >= HOUR and self.experiment is None):
            return self.step
        if self.experiment and (stated := self.experiment.step):
            if span <= self.most_steps * stated:
                return max(stated, 1e-6)
            return max(stated, _rounded(span / self.most_steps))
        return _rounded(span / _STEPS)

    def row_interval(self, span: float) -> float:
        """A run of under an hour has a row at each step."""
        if span >= HOUR:
            return HOUR
        step = self.step_for(span)
        return step * math.ceil(max(span / _MOST_ROWS, 1e-3) / step - 1e-9)


def experiment_of(program: Program) -> Experiment:
    return getattr(program.equations.assembly.system, "experiment", Experiment())


def pace_of(program: Program) -> Pace | None:
    """None if the model has no FMUs."""
    assembly, system = program.equations.assembly, program.equations.assembly.system
    partners = [
        item.create for item in assembly.flat.external_blocks if isinstance(item.create, SlaveSpec)
    ]
    if not partners:
        return None
    most = 1e5 if any(partner.steps_itself for partner in partners) else 2e3
    is_given = "step" in system.model_fields_set
    return Pace(system.step, is_given, getattr(system, "experiment", None), most)


def _rounded(step: float) -> float:
    """Down to a round number."""
    step *= 1 + 1e-4  # a length in days is seldom exact
    if step >= 1:
        return float(next(whole for whole in _WHOLE_STEPS if whole <= step))
    exponent = math.floor(math.log10(max(step, 1e-6)))
    return max(
        (size for digit in "125" if (size := float(f"{digit}e{exponent}")) <= step), default=1e-6
    )
