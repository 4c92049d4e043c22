"""One step of nonlinear MPC on the heat-pump house's own equations, solved by IPOPT.

    python examples/nonlinear_mpc.py

It plans the compressor and the mixing valve for a day, and then tries the plan in the simulation.
"""

import casadi
import numpy as np

import rensei

HOUR, HOURS = 3600, 24
SIGNALS = ["charging.on", "room_control.output"]
WATCHED = ["room.temperature", "tank.mean_temperature", "heat_pump.power"]
MARGIN = 0.3  # K above the lower bound of comfort
LEAST = 0.02  # of each signal: the pump starts with a jump at 0


def plan(house):
    """The cheapest signals for each hour, and the room's temperature at its end."""
    model = rensei.to_casadi("heat-pump-house", inputs=[*SIGNALS, "too_warm.on"])
    watched = casadi.vertcat(*(model[name] for name in WATCHED))
    equations = casadi.Function(
        "house", [model.x, model.z, model.u, model.d], [model.ode, model.alg, watched]
    )
    known = house.forecast(["price.dynamic", "zone_1.lower"], HOURS * HOUR)
    x0, z0 = ([house[name] for name in names] for names in (model.states, model.algebraics))

    opti = casadi.Opti()
    x, z, u = (opti.variable(len(names), HOURS) for names in (x0, z0, SIGNALS))
    windows_shut = np.zeros((1, HOURS))
    rates, balances, seen = equations.map(HOURS)(
        x, z, casadi.vertcat(u, windows_shut), model.forecast(known["time"]).T
    )
    room, tank, power = (row.T for row in casadi.vertsplit(seen))
    opti.subject_to(x - casadi.horzcat(x0, x[:, :-1]) == HOUR * rates)  # implicit Euler
    opti.subject_to(balances == 0)
    opti.subject_to(opti.bounded(LEAST, u, 1))
    opti.subject_to(room >= known["zone_1.lower"][1:] + MARGIN)
    opti.subject_to(tank <= 50)
    opti.subject_to(tank[-1] >= house["tank.mean_temperature"])
    moves = casadi.sumsqr(casadi.diff(u, 1, 1))
    opti.minimize(casadi.dot(known["price.dynamic"][:-1], power) / 1000 + 0.1 * moves)
    for unknown, guess in (x, x0), (z, z0), (u, [0.3, 0.3]):
        opti.set_initial(unknown, np.tile(np.c_[guess], HOURS))
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "tol": 1e-4})
    solution = opti.solve()
    return solution.value(u).T, solution.value(room), solution.stats()


if __name__ == "__main__":
    house = rensei.Simulation("heat-pump-house", start=28 * 24 * HOUR)
    signals, expected, statistics = plan(house)
    print(f"{statistics['return_status']} after {statistics['iter_count']} iterations")
    print("hour  compressor  valve  planned room  simulated room")
    for hour, (values, room) in enumerate(zip(signals, expected, strict=True)):
        found = house.advance(HOUR, dict(zip(SIGNALS, values, strict=True)))["room.temperature"]
        print(f"{hour:4}  {values[0]:10.2f}  {values[1]:5.2f}  {room:12.2f}  {found:14.2f}")
