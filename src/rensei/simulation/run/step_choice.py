"""Choose the step and the row interval of a run with FMUs, which may last seconds or years."""

import math
from dataclasses import dataclass

from rensei.constants import HOUR
from rensei.coupling.codegen.program import Executable, Program
from rensei.network.external.blocks import Experiment
from rensei.network.external.slaves import SlaveSpec

_STEPS = 500  # in a run, if neither the user nor the FMU gives a step
_MAX_ROWS = 5000
_WHOLE_STEPS = (600, 300, 120, 60, 30, 10, 5, 2, 1)  # s, which divide an hour


@dataclass(frozen=True)
class StepChoice:
    """What the choice depends on, apart from the run's length."""

    step: float  # s, the model's own
    is_given: bool  # whether the user chose that
    experiment: Experiment | None  # the default experiment, if the model is an FMU or an SSP
    most_steps: float  # beyond so many, the experiment's step is lengthened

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
        """The time (s) between rows: an hour, or in a shorter run a whole number of steps."""
        if span >= HOUR:
            return HOUR
        step = self.step_for(span)
        return step * math.ceil(max(span / _MAX_ROWS, 1e-3) / step - 1e-9)


def experiment_of(program: Executable) -> Experiment:
    if not isinstance(program, Program):  # no model with an FMU is cached
        return Experiment()
    return getattr(program.equations.assembly.system, "experiment", Experiment())


def step_choice_of(program: Executable) -> StepChoice | None:
    """None if the model has no FMUs."""
    if not isinstance(program, Program):
        return None
    assembly, system = program.equations.assembly, program.equations.assembly.system
    specs = [it.create for it in assembly.flat.external_blocks if isinstance(it.create, SlaveSpec)]
    if not specs:
        return None
    most = 1e5 if any(spec.steps_itself for spec in specs) else 2e3
    is_given = "step" in system.model_fields_set
    return StepChoice(system.step, is_given, getattr(system, "experiment", None), most)


def _rounded(step: float) -> float:
    """Round a step (s) down to one that divides an hour, or to 1, 2 or 5 times a power of ten."""
    step *= 1 + 1e-4  # a length in days is seldom exact
    if step >= 1:
        return float(next(whole for whole in _WHOLE_STEPS if whole <= step))
    exponent = math.floor(math.log10(max(step, 1e-6)))
    sizes = (float(f"{digit}e{exponent}") for digit in "125")
    return max((size for size in sizes if size <= step), default=1e-6)
