"""Any model as a Gymnasium environment."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from rensei.control.cases.key_figures import NAMES
from rensei.control.episodes import Episodes, Observations
from rensei.control.simulation import Simulation
from rensei.errors import ModelError, RenseiWarning
from rensei.network.model.component import Component

Info = dict[str, Any]

_CHUNKS_PER_THREAD = 8  # to balance the load, since some steps cost many times the usual


class Environment(gymnasium.Env[Observations, ArrayLike]):
    """A model whose `actions` (signals or inputs) are set anew every `step` seconds.

    An observation holds the `observations`, then each of the `forecasts` from now to `horizon`
    seconds ahead. The reward is minus the rise in the key figures times their `weights`; by default
    in cost (on `tariff`) plus discomfort. An episode lasts `days` from `start`, or from a random
    step between a pair of starts. `temperature_error` and `sun_error` are as in
    `Simulation.forecast`; `weather`, `inputs` and `case` as in `Simulation`.

    Each episode draws one of a list of weathers, and each of the `parameters` from its range.
    `noise` gives observations' standard deviations, and `bounds` the ranges that they are cut to.
    `reward(simulation, usual)` replaces the usual reward.
    """

    metadata = {"render_modes": []}

    def __init__(
        self,
        model: Component | str | Path,
        actions: Iterable[str],
        observations: Iterable[str],
        **options: Any,
    ) -> None:
        self._episodes = Episodes(1, model, actions, observations, **_checked_options(options))
        self.action_space, self.observation_space = _spaces(self._episodes)
        self.observation_names = self._episodes.names

    @property
    def simulation(self) -> Simulation:
        """For its outputs and key figures, and for snapshots within an episode."""
        return self._episodes.simulations[0]

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observations, Info]:
        _warn_of_unknown(options, "start")
        super().reset(seed=_plain(seed))
        episodes = self._episodes
        episodes.prepare(0, episodes.draw(self.np_random, options))
        episodes.begin(0)
        return episodes.observe([self.np_random])[0], episodes.drawn(0)

    def step(self, action: ArrayLike) -> tuple[Observations, float, bool, bool, Info]:
        """The last step of an episode is truncated, and its info holds the key figures."""
        episodes = self._episodes
        if episodes.is_over(0):
            raise ResetNeeded("No episode is under way. Call reset first.")
        episodes.act(action)
        episodes.batch.step(0, 1)
        info = _figures(self.simulation, episodes) if (over := episodes.is_over(0)) else {}
        reward = float(episodes.rewards()[0])
        return episodes.observe([self.np_random])[0], reward, False, over, info


class VectorEnvironment(VectorEnv[Observations, ArrayLike, NDArray[Any]]):
    """`num_envs` of `Environment`, compiled once and stepped on `threads` (by default, all cores).

    Their episodes end together, and the step after that resets them. With `reset(seed=s)`, the
    i-th is an `Environment` with the seed s + i.
    """

    metadata = {"render_modes": [], "autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        model: Component | str | Path,
        actions: Iterable[str],
        observations: Iterable[str],
        *,
        num_envs: int,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        self._pool: ThreadPoolExecutor | None = None
        threads = (os.cpu_count() or 1) if threads is None else threads
        for name, count in ("num_envs", num_envs), ("threads", threads):
            if not isinstance(count, int | np.integer) or count < 1:
                raise ModelError(f"{name} is {count!r}, but must be a whole number from 1.")
        options = _checked_options(options)
        self._episodes = Episodes(num_envs, model, actions, observations, **options)
        self.num_envs, self.observation_names = num_envs, self._episodes.names
        self.single_action_space, self.single_observation_space = _spaces(self._episodes)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        # Python components hold the GIL, and need not be safe on threads.
        self._threads = min(threads, num_envs) if self.simulations[0]._tally.is_native else 1
        chunks = min(num_envs, _CHUNKS_PER_THREAD * self._threads)
        self._chunks = list(pairwise(num_envs * index // chunks for index in range(chunks + 1)))
        self._rngs: list[np.random.Generator] = []

    @property
    def simulations(self) -> Sequence[Simulation]:
        return self._episodes.simulations

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observations, Info]:
        episodes, count = self._episodes, self.num_envs
        _warn_of_unknown(options, "start", "reset_mask")
        seed = _plain(seed)
        if options and not np.all(options.get("reset_mask", True)):
            raise ModelError("The environments can only be reset together. Give no `reset_mask`.")
        if isinstance(seed, int):
            super().reset(seed=seed)
            seed = range(seed, seed + count)
        if seed is not None or not self._rngs:
            seeds = [None] * count if seed is None else seed
            if len(seeds) != count:
                raise ModelError(f"There are {len(seeds)} seeds. Give one, or {count}.")
            self._rngs = [np_random(_plain(item))[0] for item in seeds]
        info: Info = {}
        for index, draw in enumerate([episodes.draw(rng, options) for rng in self._rngs]):
            episodes.prepare(index, draw)
            info = self._add_info(info, episodes.drawn(index), index)

        def begin(first: int, end: int) -> None:
            for index in range(first, end):
                episodes.begin(index)

        self._run_in_parallel(begin)
        return episodes.observe(self._rngs), info

    def step(
        self, actions: ArrayLike
    ) -> tuple[Observations, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        episodes, all_false = self._episodes, np.zeros(self.num_envs, dtype=bool)
        if not self._rngs:
            raise ResetNeeded("No episode is under way. Call reset first.")
        if episodes.is_over(0):
            observations, drawn = self.reset()
            return observations, np.zeros(self.num_envs), all_false, all_false.copy(), drawn
        episodes.act(actions)
        self._run_in_parallel(episodes.batch.step)
        info: Info = {}
        if over := episodes.is_over(0):
            for index, simulation in enumerate(self.simulations):
                info = self._add_info(info, _figures(simulation, episodes), index)
        rewards = episodes.rewards()
        return episodes.observe(self._rngs), rewards, all_false, all_false | over, info

    def close_extras(self, **_: Any) -> None:
        if self._pool:
            self._pool.shutdown()
            self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pool": None}

    def _run_in_parallel(self, work: Callable[[int, int], None]) -> None:
        """Call `work(first, end)` for each chunk of environments, on the pool and this thread.

        Threads take chunks from both ends of the queue, so that an environment mostly stays in one
        core's cache.
        """
        if self._threads == 1:
            work(0, self.num_envs)
            return
        waiting = deque(self._chunks)
        ends = waiting.popleft, waiting.pop

        def take(index: int) -> None:
            while True:
                try:
                    chunk = ends[index % 2]()
                except IndexError:
                    return
                work(*chunk)

        self._pool = self._pool or ThreadPoolExecutor(self._threads - 1, "rensei")
        futures = [self._pool.submit(take, index) for index in range(1, self._threads)]
        try:
            take(0)
            for future in futures:
                future.result()
        except BaseException:
            wait(futures)  # so that nothing is still stepping when the caller goes on
            raise


def _checked_options(options: dict[str, Any]) -> dict[str, Any]:
    if (mode := options.pop("render_mode", None)) is not None:
        raise ModelError(f"render_mode is {mode!r}, but a building is not drawn. Leave it out.")
    unused = [name for name in ("horizon", "temperature_error", "sun_error") if options.get(name)]
    if unused and not options.get("forecasts"):
        message = f"There are no `forecasts`, so these have no effect: {', '.join(unused)}."
        warnings.warn(message, RenseiWarning, stacklevel=3)
    return options


def _warn_of_unknown(options: Info | None, *known: str) -> None:
    if unknown := [repr(key) for key in options or () if key not in known]:
        message = f"These options of reset have no effect: {', '.join(unknown)}. It takes "
        warnings.warn(f"{message}{' and '.join(map(repr, known))}.", RenseiWarning, stacklevel=3)


def _plain(seed: Any) -> Any:
    """A seed as Gymnasium takes it, which is not as one of numpy's integers."""
    return int(seed) if isinstance(seed, np.integer) else seed


def _spaces(episodes: Episodes) -> tuple[Any, Any]:
    limits = (limit.astype(np.float32) for limit in (episodes.lowest, episodes.highest))
    return Box(next(limits), next(limits)), Box(*episodes.bounds)


def _figures(simulation: Simulation, episodes: Episodes) -> Info:
    figures = simulation.key_figures(episodes.tariff)
    return {name: value for name in NAMES if (value := getattr(figures, name)) is not None}


gymnasium.register(
    "Rensei-v0",
    entry_point=f"{__name__}:Environment",
    vector_entry_point=f"{__name__}:VectorEnvironment",
)
