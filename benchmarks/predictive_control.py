"""The figures of docs/predictive-control.md: `python benchmarks/predictive_control.py`."""

import runpy
import time
from pathlib import Path

import casadi
import numpy as np

import rensei
from rensei.control import ControlModel

DAY, HOUR = 86400, 3600
ROOM = "room.temperature"
OUTPUTS = [ROOM, "tank.mean_temperature", "heat_pump.power"]
VARIABLE = {f"{part}.coefficients": "variable" for part in ("room", "greenhouse", "storage")}


def recorded(house, inputs, hours):
    """Go on under the house's own control. Returns the inputs' hourly means, and the outputs."""
    rows = house.run(days=hours / 24, every=300)
    means = np.column_stack([rows[name][1:].reshape(hours, -1).mean(axis=1) for name in inputs])
    return means, {name: rows[name][12::12] for name in house.outputs}


def prediction_error(model, house, output=ROOM, hours=72):
    """The largest error (K) of a prediction from the house's present state, with no observer."""
    state, ahead = model.state(house), model.forecast(house, hours * HOUR)
    inputs, true = recorded(house.copy(), model.inputs, hours)
    return np.abs(model.predict(state, inputs, ahead)[output] - true[output]).max()


def integrator(model, times):
    """A function from the inputs, a column for each interval, to the states at their ends."""
    count = len(times) - 1
    run = model.integrator(times[1] - times[0]).mapaccum("run", count, 2)
    x, z, p = (
        [model.start[name] for name in names]
        for names in (model.states, model.algebraics, model.parameters)
    )
    inputs = casadi.MX.sym("u", len(model.inputs), count)
    return casadi.Function("states", [inputs], [run(x, z, inputs, model.forecast(times).T, p)[0]])


def against_run(house):
    """For a day of changing inputs: the largest difference (K) of any output from `rensei.run`,
    the time (s) of the gradient of the room's mean by all inputs, and its relative error."""
    times, hours = HOUR * np.arange(25.0), np.arange(24)
    plan = {
        "outdoor": 5 - 6 * np.cos(hours / 4),
        "sun": np.maximum(500 * np.sin((hours - 6) / 12 * np.pi), 0),
        "heating": 1500.0 * (hours % 8 < 3),
    }
    model = rensei.to_casadi(house)
    states, inputs = integrator(model, times), np.array([plan[name] for name in model.inputs])
    steps = {"time": np.repeat(times, 2)[1:-1]} | {k: np.repeat(v, 2) for k, v in plan.items()}
    results = rensei.run(house.with_values({"step": 60}), inputs=steps, days=1)
    others = casadi.vertcat(model.z, model.u)
    names = [
        name
        for name, value in model.outputs.items()
        if model.units[name] == "degC" and not casadi.depends_on(value, others)
    ]
    read = casadi.Function("read", [model.x], [casadi.vertcat(*(model[it] for it in names))])
    found = np.array(read.map(24)(states(inputs)))
    difference = np.abs(found - [results[name][1:] for name in names]).max()

    symbol = casadi.MX.sym("u", *inputs.shape)
    mean = casadi.sum2(states(symbol)[model.states.index("room.air_temperature"), :]) / 24
    value = casadi.Function("value", [symbol], [mean])
    gradient = casadi.Function("gradient", [symbol], [casadi.gradient(mean, symbol)])
    began = time.process_time()
    slopes = np.array(gradient(inputs))
    seconds = time.process_time() - began
    sizes = 0.02 * np.abs(inputs).max(axis=1, keepdims=True)
    move = sizes * np.random.default_rng(0).uniform(0, 1, inputs.shape)
    change = float(value(inputs + move) - value(inputs - move)) / 2
    return difference, seconds, abs((slopes * move).sum() / change - 1)


def main():
    house = rensei.Simulation("heat-pump-house")
    print("Largest error of the room in three days, K: at once, and eight days later")
    for inputs in ["heat_pump.heat", "radiators.heat"], ["charging.on", "room_control.output"]:
        for day in 28, 28.5, 340, 340.5:
            house.reset(day * DAY)
            began = time.process_time()
            model = ControlModel(house, inputs, OUTPUTS)
            seconds, first = time.process_time() - began, prediction_error(model, house)
            house.advance(8 * DAY)
            later = prediction_error(model, house)
            print(f"  {inputs[1]}, day {day}: {first:.2f}, {later:.2f}; made in {seconds:.2f} s")
    example = runpy.run_path(Path(__file__).parents[1] / "examples/predictive_control.py")
    for day in 28, 7, 345:
        (usual, before), (cost, after) = example["compare"](day)
        print(
            f"From day {day}: cost {usual:.3f} to {cost:.3f} ({1 - cost / usual:.1%} less), "
            f"discomfort {before:.3f} to {after:.3f} K h"
        )
    for label, values in ("constant", {}), ("variable", VARIABLE):
        difference, seconds, error = against_run(rensei.load("linear-house", values))
        print(f"CasADi, {label}: {difference:.1e} K; gradient in {seconds:.2f} s, to {error:.0e}")


if __name__ == "__main__":
    main()
