"""How much do yearly energies depend on the step, in ordinary models with controllers?

    python benchmarks/switching.py [--models 100] [--days 365] [--fine 10] [--first 0]

Each seeded model is run at the default step, at an hour, and at the fine step. An energy must be
within 1 % of the fine one at the default step and within 2 % at an hour, or else within 0.1 kWh/m²
a year. No switch may act more than 0.2 K beyond its threshold.
"""

import argparse
import sys
from functools import partial
from multiprocessing import Pool

import numpy as np

import rensei
from rensei import components as parts
from rensei.math import maximum, where
from rensei.network.model.network import SHORTEST_STATE
from rensei.network.symbolic.expression import ForwardReference

LIMITS = {600: 0.01, 3600: 0.02}  # by step (s)
NEGLIGIBLE = 0.1  # kWh/m² a year
MAX_OVERSHOOT = 0.2  # K


class Overshoot(rensei.Component):
    """How far a temperature has been beyond a switch's threshold when that switch changed."""

    on: float = rensei.signal(unit="1")
    temperature: float = rensei.signal(unit="degC")
    set_point: float = rensei.signal(20.0, unit="degC")
    band: float

    def build(self, net):
        # No public call samples at another component's events, so these states have no clock.
        seen, was_on = net._discrete_state("was_on", "1", 0.0)
        aim, last_aim = net._discrete_state("aim", "degC", -99.0)
        jumped, last_jump = net._discrete_state("jumped", "s", 0.0)
        worst, so_far = net._discrete_state("worst", "K", 0.0)
        beyond = abs(abs(self.temperature - self.set_point) - self.band / 2)
        # A change that a jump of the set point has caused says nothing of the step.
        jump = where(self.set_point == last_aim, last_jump, net.time)
        counts = (self.on != was_on) & (net.time > jump + 1.1 * SHORTEST_STATE)
        largest = where(counts, maximum(so_far, beyond), so_far)
        updates = {seen: self.on, aim: self.set_point, jumped: jump, worst: largest}
        for state, value in updates.items():
            net._flat.discrete_states[state] = ForwardReference(value)
        net.output("overshoot", worst, unit="K")


class Maker:
    """Draws one model from a seed."""

    def __init__(self, seed):
        self.random, self.system = np.random.default_rng(seed), rensei.System()
        self.area = 100.0  # m², the floor that a hot-water tank is counted against
        kinds = self.thermostat, self.ideal_loads, self.sampled, self.vented, self.hot_water
        self.kind = kinds[seed % len(kinds)]
        self.kind()

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def add(self, name, component, *connections):
        self.system.add(name, component)
        for connection in connections:
            self.system.connect(*connection.split())

    def daily(self, day, night, unit):
        """A schedule whose jumps are at any multiple of five minutes."""
        morning, evening = self.random.integers([60, 200], [108, 276]) / 12
        return parts.Schedule(unit=unit, values=[(morning, day), (evening, night)])

    def room(self):
        width, depth = self.between(3, 12), self.between(3, 8)
        self.area = width * depth
        window = {"side": self.pick("south", "west", "east"), "width": self.between(1, 2.8)}
        walls = self.pick({}, {"walls": "insulated-concrete-wall"})
        furniture = self.area * self.pick(0, 5e3, 2e4)  # J/K
        room = parts.BoxRoom(
            width=width, depth=depth, raised=True, windows=[window], furniture=furniture, **walls
        )
        self.add("outdoors", parts.Outdoors())
        self.add("room", room, "room.outdoors outdoors.air")
        gains = self.daily(self.area * self.between(2, 20), self.area, "W")
        self.add("gains", gains, "gains.value room.gains")
        day = self.between(19, 22)
        self.add("set_point", self.daily(day, day - self.pick(0, 3, 6), "degC"))

    def heater(self, command):
        heater = parts.Heater(power=self.area * self.between(40, 150))
        self.add("heater", heater, "heater.room room.air", f"{command} heater.command")

    def thermostat(self):
        self.room()
        band, least = self.between(0.5, 2), self.pick(0, 0, 300)
        control = parts.Thermostat(band=band, least_on_time=least, least_off_time=least)
        readings = "room.temperature {}.temperature", "set_point.value {}.set_point"
        self.add("control", control, *(text.format("control") for text in readings))
        self.heater("control.on")
        if not least:
            texts = (text.format("watch") for text in readings)
            self.add("watch", Overshoot(band=band), "control.on watch.on", *texts)

    def vented(self):
        self.thermostat()
        low, band = self.between(23.5, 25), self.between(1, 3)
        vent = parts.Hysteresis(on_at=low + band, off_at=low)
        self.add("vent", vent, "room.temperature vent.measured")
        airing = parts.Gain(factor=self.area * self.between(0.002, 0.008), output_unit="m3/s")
        self.add("airing", airing, "vent.on airing.input", "airing.output room.ventilation")
        watch = Overshoot(band=band, set_point=low + band / 2)
        texts = "vent.on vent_watch.on", "room.temperature vent_watch.temperature"
        self.add("vent_watch", watch, *texts)

    def sampled(self):
        self.room()
        control = parts.PID(period=self.pick(30, 60, 120, 450), gain=self.between(0.05, 0.2))
        readings = "room.temperature control.measured", "set_point.value control.set_point"
        self.add("control", control, *readings)
        self.heater("control.output")

    def ideal_loads(self):
        self.room()
        capacity = self.pick(1e9, self.area * self.between(40, 150))
        loads = parts.IdealLoads(heating_capacity=capacity, cooling_capacity=capacity)
        self.add("hvac", loads, "hvac.room room.air", "set_point.value hvac.heating_set_point")
        cooling = self.daily(self.between(24, 26), self.pick(26, 30), "degC")
        self.add("cooling", cooling, "cooling.value hvac.cooling_set_point")

    def hot_water(self):
        tank = parts.Storage(
            tanks=1,
            layers=self.pick(4, 6, 10),
            volume=self.between(0.15, 0.5),
            start_temperature=50,
            inlet_level=0,
            outlet_level=1,
            coils=[{"inlet_level": 0.6, "outlet_level": 0.05, "conductance": 1000}],
            sensors=[{"level": 0.5}],
        )
        for name, temperature in ("air", self.between(0, 15)), ("mains", 10), ("room", 20):
            self.add(name, parts.Ambient(temperature=temperature))
        self.add("tank", tank, "mains.air tank.inlet", "tank.air room.air", "tank.ground room.air")
        self.add("source", parts.HeatPump(rating=self.between(2e3, 8e3)), "source.source air.air")
        loop = "source.outlet pump.inlet", "pump.outlet tank.coil_1.inlet"
        self.add("pump", parts.Pump(flow=0.3), *loop, "tank.coil_1.outlet source.inlet")
        tap = parts.Pump(flow=self.between(0.05, 0.12), pressure_rise=0)
        self.add("tap", tap, "tank.outlet tap.inlet", "tap.outlet mains.air")
        hours = np.array([7, 13, 19]) + self.random.integers(0, 60, 3) / 60
        draws = [
            pair for hour in hours for pair in ((hour, 1), (hour + self.between(0.05, 0.2), 0))
        ]
        self.add("draws", parts.Schedule(values=draws), "draws.value tap.command")
        band = self.between(3, 8)
        reading = "tank.sensor_1.temperature {}.temperature"
        commands = "control.on source.command", "control.on pump.command"
        control = parts.Thermostat(set_point=48, band=band)
        self.add("control", control, reading.format("control"), *commands)
        watch = Overshoot(band=band, set_point=48)
        self.add("watch", watch, "control.on watch.on", reading.format("watch"))


ENERGIES = ("heater.heat", "hvac.heating", "hvac.cooling", "source.power", "source.heat")


def figures(model, step, days):
    """The energies (kWh), and the largest overshoot (K)."""
    results = rensei.run(model.with_values({"step": step, "warm_up": 5}), days=days, every=86400)
    columns = results.columns
    energies = {name: columns[name][1:].sum() * 24 / 1000 for name in ENERGIES if name in columns}
    overshoots = [column.max() for name, column in columns.items() if name.endswith("overshoot")]
    return energies, max(overshoots, default=0.0)


def compare(seed, days, fine):
    """For each step: the largest relative gap that is not negligible, and the overshoot (K)."""
    maker = Maker(seed)
    expected = figures(maker.system, fine, days)[0]
    negligible, found = NEGLIGIBLE * maker.area * days / 365, {}
    for step in LIMITS:
        energies, overshoot = figures(maker.system, step, days)
        gaps = [(abs(energies[name] - value), value) for name, value in expected.items()]
        counted = [gap / value for gap, value in gaps if gap > negligible]
        found[step] = max(counted, default=0.0), overshoot
    return seed, maker.kind.__name__, found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in ("models", 100), ("days", 365), ("fine", 10), ("first", 0):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    seeds, rows = range(options.first, options.first + options.models), []
    with Pool() as pool:
        for seed, kind, found in pool.imap(
            partial(compare, days=options.days, fine=options.fine), seeds
        ):
            cells = (f"{step} s: {gap:6.2%} {over:.3f} K" for step, (gap, over) in found.items())
            print(f"{seed:3} {kind:12}", *cells, sep="   ", flush=True)
            rows.append(found)
    missed = False
    for step, limit in LIMITS.items():
        gap, overshoot = np.max([row[step] for row in rows], axis=0)
        print(f"At {step} s: energies within {gap:.2%}, thresholds within {overshoot:.3f} K")
        missed |= gap > limit or overshoot > MAX_OVERSHOOT
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
