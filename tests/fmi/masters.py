"""Exported FMUs, and the importers that drive them. Values are in SI unless said otherwise."""

import warnings
from contextlib import contextmanager
from ctypes import byref
from functools import cached_property
from pathlib import Path
from zipfile import ZipFile

import fmpy
import numpy as np
import pytest
from fmpy import fmi2
from fmpy.fmi1 import FMICallException

import rensei
from rensei.errors import RenseiWarning

HOUR, DAY, KELVIN = 3600.0, 86400.0, 273.15
CS, ME = "CoSimulation", "ModelExchange"


class Fmu:
    """An FMU's file, unpacked beside itself."""

    def __init__(self, path):
        self.path = str(path)
        self.folder = Path(path).resolve().with_suffix("")
        with ZipFile(path) as archive:
            archive.extractall(self.folder)

    @classmethod
    def of(cls, model, path, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RenseiWarning)
            rensei.export(model, path, **options)
        return cls(path)

    @cached_property
    def description(self):
        return fmpy.read_model_description(self.path)

    @cached_property
    def variables(self):
        return {variable.name: variable for variable in self.description.modelVariables}

    @cached_property
    def states(self):
        return [unknown.variable.derivative.name for unknown in self.description.derivatives]

    @cached_property
    def nodes(self):
        return [name for name in self.states if self.variables[name].causality == "local"]

    @cached_property
    def temperatures(self):
        return [name for name in self.named("output") if self.variables[name].displayUnit == "degC"]

    def named(self, causality):
        return [name for name, item in self.variables.items() if item.causality == causality]

    def references(self, names):
        return [self.variables[name].valueReference for name in names]

    def in_si(self, values):
        """Values of variables, from °C to K where they are temperatures."""
        return {
            name: value + KELVIN * (self.variables[name].displayUnit == "degC")
            for name, value in values.items()
        }

    def gap(self, found, results):
        """The largest difference (K) between the temperatures of two runs that end together."""
        gaps = [
            found[name] - KELVIN - np.array(results[name])[-len(found[name]) :]
            for name in self.temperatures
        ]
        return float(np.abs(gaps).max())

    def instance(self, kind=CS, **options):
        return Instance(self, kind, **options)

    def started(self, kind=CS, values=None, time=0.0, stop=None):
        return self.instance(kind).initialize(values, time, stop)


class Instance:
    """FMPy's instance, with variables by name and the log kept."""

    def __init__(self, fmu, kind, location=None, guid=None):
        self.fmu, self.kind, self.time, self.log = fmu, kind, 0.0, []
        self._calls = (fmi2.FMU2Slave if kind == CS else fmi2.FMU2Model)(
            guid=fmu.description.guid,
            modelIdentifier=fmu.description.coSimulation.modelIdentifier,
            unzipDirectory=str(fmu.folder),
        )
        log = self.log  # a message is a format, as for printf
        self._logger = fmi2.fmi2CallbackLoggerTYPE(
            lambda *given: log.append(given[-1].decode() % ())
        )
        self._callbacks = fmi2.fmi2CallbackFunctions(logger=self._logger)
        self._calls.component = self.fmi2Instantiate(
            b"instance",
            fmi2.fmi2CoSimulation if kind == CS else fmi2.fmi2ModelExchange,
            (guid or fmu.description.guid).encode(),
            (location or (fmu.folder / "resources").as_uri()).encode(),
            byref(self._callbacks),
            False,
            False,
        )

    def __getattr__(self, name):
        return getattr(self._calls, name)

    def __del__(self):
        self.freeInstance()

    def initialize(self, values=None, time=0.0, stop=None):
        self.time = time
        self.setupExperiment(startTime=time, stopTime=stop)
        self.set(values or {})
        self.enterInitializationMode()
        self.exitInitializationMode()
        if self.kind == ME:
            self.next_event = self.newDiscreteStates()[-1]
            self.enterContinuousTimeMode()
        return self

    def set(self, values):
        self.setReal(self.fmu.references(values), list(values.values()))

    def get(self, names):
        return np.array(self.getReal(self.fmu.references(names)))

    def __getitem__(self, name):
        return self.get([name])[0]

    def step(self, size):
        self.doStep(self.time, size)
        self.time += size

    def run(self, steps, names=None):
        """The outputs, or other variables, now and after each step."""
        names = names or self.fmu.named("output")
        rows = [self.get(names)]
        for size in steps:
            self.step(size)
            rows.append(self.get(names))
        return dict(zip(names, np.transpose(rows), strict=True))

    def jacobian(self, unknowns, knowns):
        rows, columns = self.fmu.references(unknowns), self.fmu.references(knowns)
        return np.transpose([self.getDirectionalDerivative(rows, [one], [1]) for one in columns])

    @contextmanager
    def refuses(self, *words, status=fmi2.fmi2Error):
        """The call fails, and logs one message with these words."""
        self.log.clear()
        with pytest.raises(FMICallException) as failure:
            yield
        assert failure.value.status == status
        (message,) = self.log
        assert [word for word in words if word not in message] == [], message


def identical(first, second):
    return first.keys() == second.keys() and all(
        np.array_equal(first[name], second[name]) for name in first
    )


def in_fmpy(fmu, kind, values, hours, **options):
    return fmpy.simulate_fmu(
        str(fmu.folder),
        fmi_type=kind,
        model_description=fmu.description,
        start_values=values,
        stop_time=hours * HOUR,
        output_interval=HOUR,
        record_events=False,
        **options,
    )


def in_libcosim(fmus, values, hours, step=HOUR, connections=()):
    """The temperatures after each hour, of FMUs whose variables all have different names."""
    pytest.importorskip("libcosimpy")
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    log_output_level(CosimLogLevel.WARNING)
    execution = CosimExecution.from_step_size(round(step * 1e9))
    slaves = [CosimLocalSlave(fmu.path, f"slave{index}") for index, fmu in enumerate(fmus)]
    places = {}
    for fmu, slave in zip(fmus, slaves, strict=True):
        index = execution.add_local_slave(slave)
        places |= {name: (index, item.valueReference) for name, item in fmu.variables.items()}
    for name, value in values.items():
        assert execution.real_initial_value(*places[name], value)
    for source, target in connections:
        assert execution.connect_real_variables(*places[source], *places[target]) == 0
    observer = CosimObserver.create_last_value()
    assert execution.add_observer(observer)
    found = {name: [] for fmu in fmus for name in fmu.temperatures}
    for _ in range(hours):
        assert execution.step(round(HOUR / step))
        for name, column in found.items():
            index, reference = places[name]
            column += observer.last_real_values(index, [reference])
    return {name: np.array(column) for name, column in found.items()}


def in_casadi(fmu, values, hours):
    casadi = pytest.importorskip("casadi")
    model = casadi.DaeBuilder("model", str(fmu.folder))
    times = HOUR * np.arange(hours + 1)
    start = model.start(model.x())
    defaults = zip(model.u(), model.start(model.u()), strict=True)
    inputs = [values.get(name, default) for name, default in defaults]
    options = {"reltol": 1e-9, "abstol": 1e-6}
    integrator = casadi.integrator("run", "cvodes", model.create("dae"), 0, times, options)
    states = integrator(x0=start, u=inputs)["xf"]
    outputs = model.create("outputs", ["x", "u"], ["y"])(states, inputs)
    return dict(zip(model.y(), np.array(outputs), strict=True))
