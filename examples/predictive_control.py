"""An hourly linear program controls the heat-pump house from two thermometers and a heat meter."""

import numpy as np
from scipy.optimize import linprog

import rensei
from rensei.control import ControlModel

DAY, HOUR, N = 86400, 3600, 24
LOWER, PRICE = "zone_1.lower", "price.dynamic"
ROOM, TANK, POWER = OUTPUTS = ["room.temperature", "tank.mean_temperature", "heat_pump.power"]
MARGIN, HOTTEST, RADIATORS = 0.6, 53, 110  # K; °C; W for each K of the tank above the room


def plan(model, state, ahead, known):
    """The cheapest inputs. The last N unknowns are the kelvins by which the room is too cold."""
    free, gain = model.predict(state, 0, ahead), model.sensitivity(N)
    lower = np.maximum(known[LOWER][:-1], known[LOWER][1:]) + MARGIN
    heat, none = np.eye(2 * N)[1::2] / RADIATORS, np.zeros((N, N))
    limits = [[-gain[ROOM], -np.eye(N)], [gain[TANK], none], [heat + gain[ROOM] - gain[TANK], none]]
    slack = [free[ROOM] - lower, np.maximum(HOTTEST - free[TANK], 0), free[TANK] - free[ROOM]]
    cost = np.r_[known[PRICE][:-1] @ gain[POWER] / 1000, np.full(N, 10)]
    bounds = [(0, 1), (0, None)] * N + [(0, None)] * N
    return linprog(cost, np.block(limits), np.concatenate(slack), bounds=bounds).x[: 2 * N]


def control(house, days):
    model = ControlModel(house, ["charging.on", "radiators.heat"], OUTPUTS)
    state = model.mean_state
    for _ in range(days * 24):
        ahead = model.forecast(house, N * HOUR, temperature_error=1.5, sun_error=0.25, seed=1)
        best = plan(model, state, ahead, house.forecast([LOWER, PRICE], N * HOUR))
        # The room's own controller delivers the heat, by following the planned temperature.
        aim = model.predict(state, best.reshape(N, 2), ahead)[ROOM][:2].max()
        on = best[0] if best[0] > 0.02 else 0
        measured = house.advance(HOUR, {"charging.on": on, "set_point.value": aim})
        state = model.observe(state, [on, measured["radiators.heat"]], ahead[0], measured)


def compare(first_day=28, days=14, weather=None):
    """Each controller's cost per m², with the tank's lost heat bought back by day at a COP of 2."""
    planned = rensei.Simulation("heat-pump-house", weather=weather, start=first_day * DAY)
    built_in = planned.copy()
    built_in.advance(days * DAY)
    control(planned, days)
    for house in built_in, planned:
        lost = max(built_in["tank.stored_energy"] - house["tank.stored_energy"], 0) / 3.6e6  # kWh
        figures = house.key_figures("dynamic")
        yield figures.cost + 0.32 * lost / 2 / 96, figures.discomfort


if __name__ == "__main__":
    for name, (cost, discomfort) in zip(("Built in", "Predictive"), compare(), strict=True):
        print(f"{name:10}  cost {cost:.3f} per m2, discomfort {discomfort:.3f} K h")
