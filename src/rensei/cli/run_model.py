"""The model of `rensei run`. It is loaded and built only if the cache has no program for it."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from rensei.cli.terminal import notice, told
from rensei.coupling.flatten.meters import Metering
from rensei.coupling.garbage import uncollected
from rensei.network.model.system import System
from rensei.simulation.run import build_cache
from rensei.simulation.run.building import Runnable, build
from rensei.text.reads import Reads, recording


class RunModel:
    """`identity` is all that `load` depends on, apart from files. None bypasses the cache."""

    def __init__(
        self,
        load: Callable[[], System],
        weather: str | None,
        outputs: list[str] | None,
        identity: object,
    ) -> None:
        self._load, self._weather, self._outputs = load, weather, outputs
        self._reads, self._told = Reads(), list[str]()
        self._path = None if identity is None else build_cache.path_for(identity, weather, outputs)
        with uncollected():
            self._entry = build_cache.load(self._path) if self._path else None
        for text in self._entry.told if self._entry else ():
            if text not in told:
                notice(text)

    @cached_property
    def system(self) -> System:
        with self._recorded():
            return self._load()

    @property
    def own_weather(self) -> str | None:
        """The file that the model names."""
        return self._entry.built.program.outline.weather if self._entry else self.system.weather

    def build(self) -> Runnable:
        if self._entry:
            return self._entry.built
        system = self.system
        with self._recorded():
            built = build(system, self._weather, metering=Metering.ALL, outputs=self._outputs)
        if self._path:
            build_cache.store(self._path, built, self._weather, self._reads, self._told)
        return built

    @contextmanager
    def _recorded(self) -> Iterator[None]:
        """Note the files that are read, and the notices that are given."""
        first = len(told)
        with uncollected(), recording(self._reads):
            yield
            gc.freeze()  # a large model is millions of objects that last to the end
        self._told += told[first:]
