"""Plain dense scipy to check the runtime against, and small models to check it on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import expm

import rensei
from rensei.network.model.system import as_system

ROOT = Path(__file__).parent.parent
IMPLICIT = ["exact", "backward", "crank-nicolson", "radau"]


def model(build, name="part", **settings):
    """A system of one component whose `build` is the given function of the network."""

    class Part(rensei.Component):
        def build(self, net):
            build(net)

    return as_system(Part(), name).with_values(settings)


@dataclass
class Dense:
    """M dx/dt = C x + B u. Rows of M that are zero are nodes without capacity."""

    M: np.ndarray
    C: np.ndarray
    B: np.ndarray

    @classmethod
    def of(cls, equation):
        forcing = np.hstack([equation.C0.toarray(), equation.R.toarray()])
        return cls(equation.M.toarray(), equation.C.toarray(), forcing)

    def response(self, start, inputs, step):
        """All nodes at each row of `inputs`, which are joined by ramps, by the exponential."""
        stores = self.M.any(axis=1)
        both = np.hstack([self.C[:, stores], self.B])
        massless = -np.linalg.solve(self.C[np.ix_(~stores, ~stores)], both[~stores])
        reduced = both[stores] + self.C[np.ix_(stores, ~stores)] @ massless
        count, width = stores.sum(), self.B.shape[1]
        generator = np.zeros((count + 2 * width,) * 2)
        generator[:count, : count + width] = np.linalg.solve(
            self.M[np.ix_(stores, stores)], reduced
        )
        generator[count : count + width, count + width :] = np.eye(width) / step
        transition = expm(generator * step)[:count]

        nodes = np.zeros((len(inputs), len(start)))
        state = np.asarray(start)[stores]
        for row, now in enumerate(inputs):
            nodes[row, stores], nodes[row, ~stores] = state, massless @ np.r_[state, now]
            state = transition @ np.r_[state, now, inputs[min(row + 1, len(inputs) - 1)] - now]
        return nodes


class RandomNetwork:
    """Links, a loop of flow, massless nodes and a full M, cut at random into components."""

    def __init__(self, seed):
        random = self.random = np.random.default_rng(seed)
        count = self.count = int(random.integers(6, 30))
        self.owner = random.integers(0, random.integers(2, 6), count)
        self.start = random.uniform(0, 40, count)
        capacity = 10 ** random.uniform(3, 7, count) * (random.random(count) > 0.25)
        capacity[:3] = 10 ** random.uniform(4, 6, 3)
        self.M = np.diag(capacity)
        pairs = [(node, int(random.integers(node))) for node in range(1, count)]
        pairs += [tuple(random.choice(count, 2, replace=False)) for _ in range(count // 2)]
        self.links = [(a, b, 10 ** random.uniform(0, 3)) for a, b in pairs]
        for a, b, _ in self.links:
            if self.owner[a] == self.owner[b]:
                self.M[a, b], self.M[b, a] = random.uniform(0, 0.1, 2) * min(capacity[[a, b]])
        self.loop = random.choice(count, int(random.integers(3, 7)), replace=False)
        self.flow = random.uniform(-0.3, 0.3)  # kg/s of air
        self.cooled, self.heated = random.integers(0, count, 2)

    def dense(self):
        conductance, forcing = np.zeros((self.count,) * 2), np.zeros((self.count, 2))
        loop = self.loop if self.flow > 0 else self.loop[::-1]
        rate = abs(self.flow) * rensei.AIR.specific_heat
        one_way = [(a, b, rate) for a, b in zip(loop, np.roll(loop, -1), strict=True)]
        for a, b, value in [*self.links, *((b, a, value) for a, b, value in self.links), *one_way]:
            conductance[b, a] += value
            conductance[b, b] -= value
        conductance[self.cooled, self.cooled] -= 50
        forcing[self.cooled, 0], forcing[self.heated, 1] = 50, 1
        return Dense(self.M, conductance, forcing)

    def system(self, **settings):
        network = self
        system = rensei.System(**settings)

        class Piece(rensei.Component):
            number: int

            def build(self, net):
                network.build_piece(net, self.number)

        for number in np.unique(self.owner):
            system.add(f"piece{number}", Piece(number=number))
            for node in self.foreign(number):
                system.connect(f"piece{number}.to{node}", f"piece{self.owner[node]}.at{node}")
        system.expose("outdoor", f"piece{self.owner[self.cooled]}.outdoor")
        system.expose("heat", f"piece{self.owner[self.heated]}.heat")
        return system

    def foreign(self, number):
        """The other pieces' nodes that a piece's links and streams reach."""
        ends = [*(link[:2] for link in self.links), *self.hops()]
        return sorted({b for a, b in ends if self.owner[a] == number != self.owner[b]})

    def hops(self):
        return list(zip(self.loop, np.roll(self.loop, -1), strict=True))

    def build_piece(self, net, number):
        own = np.flatnonzero(self.owner == number)
        wanted = {node for other in set(self.owner) for node in self.foreign(other)}
        points = {node: net.fluid_port(f"to{node}") for node in self.foreign(number)}
        for node in own:
            points[node] = net.node(f"n{node}", start=self.start[node])
            net.output(f"x{node}", points[node], unit="degC")
            if node in wanted:
                net.space_port(f"at{node}", points[node])
        for a, b in zip(*np.nonzero(self.M), strict=True):
            if a in own:
                net.capacity(points[a], points[b], self.M[a, b])
        for a, b, value in self.links:
            if a in own:
                net.link(points[a], points[b], conductance=value)
        for a, b in self.hops():
            if a in own:
                net.stream(points[a], points[b], flow=self.flow, fluid=rensei.AIR)
        if self.cooled in own:
            outdoor = net.boundary("outside", net.input("outdoor", unit="degC"))
            net.link(points[self.cooled], outdoor, conductance=50)
        if self.heated in own:
            net.source(points[self.heated], net.input("heat", unit="W"))

    def inputs(self, rows, step):
        outdoor, heat = self.random.uniform(-10, 30, rows), self.random.uniform(0, 500, rows)
        return {"time": step * np.arange(rows), "outdoor": outdoor, "heat": heat}

    def nodes(self, results):
        return np.array([results[f"piece{self.owner[n]}.x{n}"] for n in range(self.count)]).T


def house_inputs(rows, step):
    """Seeded outdoor temperature, sun and heating for `linear-house`."""
    random = np.random.default_rng(7)
    values = random.uniform([-10, 0, 0], [20, 700, 3000], (rows, 3)).T
    return {
        "time": step * np.arange(rows),
        **dict(zip(["outdoor", "sun", "heating"], values, strict=True)),
    }


def temperatures(results):
    return np.array(
        [column for name, column in results.columns.items() if results.units[name] == "degC"]
    )


def joined(*connections, **components):
    """A system of named components, with each connection written as "first second"."""
    system = rensei.System()
    for name, component in components.items():
        system.add(name, component)
    for connection in connections:
        system.connect(*connection.split())
    return system
