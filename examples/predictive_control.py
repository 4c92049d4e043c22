"""An hourly linear program runs the heat-pump house from two thermometers and two heat meters."""

import numpy as np
from scipy.optimize import linprog

import rensei
from rensei.control import ControlModel

DAY, HOUR, N = 86400, 3600, 24
INPUTS = ["heat_pump.heat", "radiators.heat"]
ROOM, TANK = OUTPUTS = ["room.temperature", "tank.mean_temperature"]
OUTDOOR, LOWER, PRICE = FORECASTS = ["weather.temperature", "zone_1.lower", "price.dynamic"]
ERRORS = {"temperature_error": 1.5, "sun_error": 0.25, "seed": 1}  # of the forecasts
MARGIN, HOTTEST, RADIATORS = 0.6, 53, 110  # K; °C; W for each K of the tank above the room


def plan(model, state, ahead, known):
    """The heat pump's next command, and the room's set point that draws the planned heat."""
    free, gain = model.predict(state, 0, ahead), model.sensitivity(N)
    lower = np.maximum(known[LOWER][:-1], known[LOWER][1:]) + MARGIN
    most = 7000 * (1 + 0.02 * (known[OUTDOOR][:-1] - 7))  # W, from the heat pump's data sheet
    price = known[PRICE][:-1] * (55 - known[OUTDOOR][:-1]) / 178e3  # of a Wh of heat, by its COP
    # The unknowns are each hour's two heat flows, and then the kelvins that the room lacks.
    heat, none = np.eye(2 * N)[1::2] / RADIATORS, np.zeros((N, N))
    limits = [[-gain[ROOM], -np.eye(N)], [gain[TANK], none], [heat + gain[ROOM] - gain[TANK], none]]
    slack = [free[ROOM] - lower, np.maximum(HOTTEST - free[TANK], 0), free[TANK] - free[ROOM]]
    cost = np.r_[np.kron(price, [1, 0]), np.full(N, 10)]
    bounds = [pair for limit in most for pair in ((0, limit), (0, None))] + [(0, None)] * N
    best = linprog(cost, np.block(limits), np.concatenate(slack), bounds=bounds).x[: 2 * N]
    command, rooms = best[0] / most[0], free[ROOM] + gain[ROOM] @ best
    return {"charging.on": command if command > 0.02 else 0, "set_point.value": rooms[:2].max()}


def control(house, days):
    model = ControlModel(house, INPUTS, OUTPUTS)
    state = model.mean_state
    for _ in range(days * 24):
        ahead = model.forecast(house, N * HOUR, **ERRORS)
        known = house.forecast(FORECASTS, N * HOUR, **ERRORS)
        measured = house.advance(HOUR, plan(model, state, ahead, known))
        state = model.observe(state, [measured[name] for name in INPUTS], ahead[0], measured)


def compare(first_day=28, days=14, weather=None):
    """Each controller's cost per m², with the tank's lost heat bought back by day at a COP of 2."""
    planned = rensei.Simulation("heat-pump-house", weather=weather, start=first_day * DAY)
    (built_in := planned.copy()).advance(days * DAY)
    control(planned, days)
    for house in built_in, planned:
        lost = max(built_in["tank.stored_energy"] - house["tank.stored_energy"], 0) / 3.6e6  # kWh
        figures = house.key_figures("dynamic")
        yield figures.cost + 0.32 * lost / 2 / 96, figures.discomfort


if __name__ == "__main__":
    for name, (cost, discomfort) in zip(("Built in", "Predictive"), compare(), strict=True):
        print(f"{name:10}  cost {cost:.3f} per m2, discomfort {discomfort:.3f} K h")
