"""Model-predictive control that moves the tank's charging to cheap hours.

    python examples/predictive_control.py

The controller does not look inside the simulation. It fits the house's load to two weeks of
measurements, and each hour plans a day ahead from forecasts with error, as a linear program.
"""

import numpy as np
from scipy.optimize import linprog

import rensei

DAY, HOUR, HOURS = 86400, 3600, 24
TANK = 4186 * 1000 / HOUR  # Wh/K
HOTTEST = 53  # °C, of the tank
MARGIN = 6  # K above what the radiators need, for errors in the forecast and the fit
FORECASTS = ["weather.temperature", "weather.global", "set_point.value"]


def causes(outdoor, sun, set_point):
    """What the load follows, for each hour between the samples."""
    lift = set_point[:-1] - outdoor[:-1]
    rise = np.diff(set_point[:-1], prepend=set_point[0])
    return np.column_stack([lift, (sun[:-1] + sun[1:]) / 2, set_point[:-1], rise, 1 + 0 * lift])


def cop(outdoor, water):
    """From the heat pump's data sheet."""
    return 0.55 * (water + 278) / np.maximum(water - outdoor + 10, 15)


class Planner:
    """Buys the heat that the tank needs, when price over COP is lowest."""

    def __init__(self, past, tariff):
        names = "outdoors.temperature", "outdoors.sun", "set_point.value"
        load = (past["radiators.heat"] + past["tank.loss"])[1:]
        self.load = np.linalg.lstsq(causes(*(past[name] for name in names)), load, rcond=None)[0]
        self.supply = np.polyfit(load, past["valve.temperature"][1:], 1)  # that a load needs
        self.price = f"price.{tariff}"

    def __call__(self, house):
        ahead = house.forecast(
            [*FORECASTS, self.price], HOURS * HOUR, temperature_error=1.5, sun_error=0.25, seed=1
        )
        outdoor, now = ahead["weather.temperature"][1:], house["tank.mean_temperature"]
        load = np.maximum(causes(*(ahead[name] for name in FORECASTS)) @ self.load, 0)
        needed = np.polyval(self.supply, load) + MARGIN
        price = ahead[self.price][:-1] / cop(outdoor, 45)  # of heat
        most = 7000 * (1 + 0.02 * (outdoor - 7))

        # The unknowns are each hour's heat (Wh), and by how much the tank falls short then (K).
        rise, short = np.tril(np.ones((HOURS, HOURS))) / TANK, np.eye(HOURS)
        uncharged = now - rise @ load
        warmth = 0.02 * (price * load) @ rise  # each kelvin in the tank costs 2 % of the COP
        plan = linprog(
            np.r_[price + warmth, np.full(HOURS, TANK * price.max())],
            A_ub=np.block([[-rise, -short], [rise, 0 * short]]),
            b_ub=np.r_[uncharged - needed, np.maximum(HOTTEST - uncharged, 0)],
            bounds=[(0, limit) for limit in most] + [(0, None)] * HOURS,
        )
        share = plan.x[0] / most[0]
        return {"charging.on": share if share > 0.02 else 0.0}


def compare(first_day=28, tariff="dynamic", weather=None):
    """The key figures of two weeks under the house's own controllers, and under the planner."""
    house = rensei.Simulation("heat-pump-house", weather=weather, start=(first_day - 14) * DAY)
    planner = Planner(house.run(days=14), tariff)
    figures = []
    for controller in None, planner:
        house.reset(first_day * DAY)
        house.run(controller, days=14)
        figures.append((house.key_figures(tariff), house["tank.mean_temperature"]))
    return figures


if __name__ == "__main__":
    for name, (figures, tank) in zip(("Built in", "Predictive"), compare(), strict=True):
        print(
            f"{name:10}  cost {figures.cost:.3f} per m2, energy {figures.energy:.2f} kWh/m2, "
            f"discomfort {figures.discomfort:.2f} K h, tank left at {tank:.1f} °C"
        )
