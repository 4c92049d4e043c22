"""ContamX, through the package `contamxpy`."""

import os
import sys
import tempfile
from pathlib import Path
from types import ModuleType

import numpy as np

from peers import office
from peers.measuring import BenchmarkError, Stopwatch
from peers.prj import prj


def contamx(stopwatch: Stopwatch, weather: np.ndarray, read: bool) -> np.ndarray:
    """Step the office through whole days, in a worker's process, whose output this silences.

    `weather` has a row for each hour: K, Pa, m/s and degrees. The answer is each hour's flows in
    kg/s if they are to be `read`, which costs about as much as finding them.
    """
    library, hours, flows = _library(), weather.tolist(), []
    paths = range(1, len(office.links()) + 1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch, "office.prj")
        project.write_text(prj(len(hours) // 24), "ascii")
        with stopwatch:
            solver = library.cxLib(str(project))
            if solver.setupSimulation(1):
                raise BenchmarkError("ContamX refused the project.")
            for temperature, pressure, speed, direction in hours:
                solver.setAmbtTemperature(temperature)
                solver.setAmbtPressure(pressure)
                solver.setAmbtWindSpeed(speed)
                solver.setAmbtWindDirection(direction)
                solver.doSimStep(1)
                if read:
                    flows.append([sum(solver.getPathFlow(path)) for path in paths])
        solver.endSimulation()
    return np.array(flows)


def _library() -> ModuleType:
    """ContamX has a function `error`, and must find its own before that of the C library."""
    flags = sys.getdlopenflags()
    sys.setdlopenflags(os.RTLD_NOW | os.RTLD_DEEPBIND)
    try:
        import contamxpy
    finally:
        sys.setdlopenflags(flags)
    return contamxpy
