"""model-1.toml with Python that remembers: an object, and a component's own method."""

import random
from collections import Counter, deque
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import PrivateAttr

import rensei


class Mode(Enum):
    EVEN = 0
    ODD = 1


class Reading(NamedTuple):
    count: int
    mean: float


class Smoother:
    __slots__ = ("level",)

    def __init__(self):
        self.level = np.float64(0)


class Observer:
    """Each kind of value that a state can hold adds to what it returns."""

    def __init__(self):
        self.recent = deque(maxlen=200)
        self.weights = np.zeros((2, 2), dtype=np.float32)
        self.smoother, self.mode, self.reading = Smoother(), Mode.EVEN, Reading(0, 0.0)
        self.noise, self.dice = np.random.default_rng(1), random.Random(2)
        self.counts, self.seen, self.log = Counter(), set(), []
        self.also_log, self.shape = self.log, np.tanh

    def __call__(self, temperature):
        count = self.reading.count + 1
        self.recent.append(temperature)
        self.reading, self.mode = Reading(count, sum(self.recent) / 200), Mode(1 - self.mode.value)
        self.weights[count % 2] += 1
        self.smoother.level += 0.002 * (temperature - self.smoother.level)
        self.counts[count % 3, "calls"] += 1
        self.seen.add(count // 50)
        self.log.extend([(b"x", 1j, frozenset("a"), None)] * (count % 50 == 0))
        sizes = self.weights[0, 0], self.counts[0, "calls"], len(self.seen), len(self.also_log)
        draws = self.noise.integers(100), self.dice.randrange(100)
        return self.reading.mean, self.smoother.level, self.mode.value, sum(sizes), *draws


class Watch(rensei.Component):
    gain: float = rensei.parameter(0.01, unit="1")
    temperature: float = rensei.signal(unit="degC")
    _sum: float = PrivateAttr(0.0)

    def build(self, net):
        observed = net.call(Observer(), self.temperature, start=[0] * 6)
        for name, value in zip("abcdef", observed, strict=True):
            net.output(name, value, unit="1")
        net.output("sum", net.call(self.add, period=7000), unit="1")
        net.output("twice", net.call(lambda mean: 2 * mean, observed[0]), unit="1")

    def add(self):
        self._sum += self.gain * self.temperature
        return self._sum


house = rensei.load(Path(__file__).with_name("model-1.toml"))
house.add("watch", Watch())
house.connect("room.temperature", "watch.temperature")
