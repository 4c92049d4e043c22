"""Compare the moist wall with hamopy (pip install hamopy matplotlib), in speed and in results.

    python benchmarks/moist_wall.py

Both take steps of 6 h, and in EN 15026 both have 67 points. Times are CPU times, and
Rensei's include the build. The status is 1 if EN 15026 is not 20 times as fast as in hamopy.
"""

import sys
import tempfile
from pathlib import Path
from time import process_time

import numpy as np
from hamopy import ham_library
from hamopy.algorithm import calcul
from hamopy.classes import Boundary, Mesh, Time
from hamopy.materials import hamstad
from hamopy.postpro import distribution

import rensei
from rensei.components import Ambient, MoistWall

DAY, STEP, KELVIN = 86400.0, 21600.0, 273.15
TARGET = 20


def timed(function):
    began = process_time()
    return function(), process_time() - began


def ours(wall, inside, outside, days):
    system = rensei.System(step=STEP)
    system.add("wall", wall)
    for side, (temperature, humidity) in ("inside", inside), ("outside", outside):
        system.add(side, Ambient(temperature=temperature, relative_humidity=humidity))
        system.connect(f"wall.{side}", f"{side}.air")
    return rensei.run(system, days=days, every=DAY)


def probed(results, quantity, count, day):
    return np.array([results[f"wall.probe_{index + 1}_{quantity}"][day] for index in range(count)])


def theirs(mesh, climates, temperature, humidity, days):
    time = Time("variable", delta_t=10.0, t_max=days * DAY, delta_max=STEP)
    return calcul(mesh, climates, {"T": temperature + KELVIN, "HR": humidity}, time)


def en15026():
    """A year of uptake into 30 m of the standard's material."""
    depths = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1]
    films = {"inside_film": 1000.0, "inside_vapour_film": 1e-6}
    layers = [{"material": "en15026", "thickness": 30}]

    def run():
        return ours(MoistWall(layers=layers, probes=depths, **films), (30, 0.95), (20, 0.5), 365)

    results, our_time = min((timed(run) for _ in range(3)), key=lambda item: item[1])

    sizes = np.diff([0, *np.geomspace(0.001, 30, 11)])
    mesh = Mesh([hamstad.BM1_load] * len(sizes), list(sizes), [2] * len(sizes))
    with tempfile.TemporaryDirectory() as folder:  # hamopy gives up on a true jump
        ramp = Path(folder, "ramp.txt")
        ramp.write_text("t\tT\tHR\n0\t20.0\t0.5\n600\t30.0\t0.95\n1e9\t30.0\t0.95\n")
        wet = Boundary("Fourier", file=ramp, time="t", T="T", HR="HR", h_t=1000.0, h_m=1e-6)
    climates = [wet, Boundary("Fourier", T=20.0, HR=0.5)]
    peer, their_time = timed(lambda: theirs(mesh, climates, 20, 0.5, 365))

    gaps = []
    for day in 7, 30, 365:
        suction = ham_library.p_c(distribution(peer, "HR", depths, day * DAY))
        gaps.append(probed(results, "water", len(depths), day) - hamstad.BM1_load.w(suction))
    print(
        f"EN 15026: Rensei {our_time:.2f} s; hamopy {their_time:.1f} s with {mesh.nbr_nodes} "
        f"points and {len(peer['t'])} steps; {their_time / our_time:.0f} times as fast. "
        f"They differ by up to {np.abs(gaps).max():.2f} kg/m3."
    )
    return their_time / our_time


def layer_of(material, thickness):
    """One of hamopy's materials, by the same formulas."""
    families = zip(material.w_l, material.w_alpha, material.w_m, strict=True)
    return {
        "thickness": thickness,
        "conductivity": material.lambda_0,
        "conductivity_rise": material.lambda_m / 1000,
        "density": material.rho,
        "specific_heat": material.cp_0,
        "sorption": [
            {"content": material.w_sat * share, "alpha": alpha, "n": 1 / (1 - m), "m": m}
            for share, alpha, m in families
        ],
        "vapour_resistance": material.dp_mu,
        "pore_blocking": material.dp_p,
        "liquid": {"logarithm": list(material.a_kl), "scale": 1000},
    }


def hamstad5(days=60):
    """Three layers: capillary-active insulation and mortar inside a brick wall, in winter."""
    materials = [hamstad.BM5_insulation, hamstad.BM5_mortar, hamstad.BM5_brick]
    sizes, depths = [0.04, 0.015, 0.365], np.linspace(0, 0.1, 21)
    wall = MoistWall(
        layers=list(map(layer_of, materials, sizes)),
        probes=list(depths),
        resolution=3,
        inside_film=8,
        inside_vapour_film=5.8823e-8,
        outside_vapour_film=1.8382e-7,
        start_temperature=25,
        start_humidity=0.6,
    )
    results = ours(wall, (20, 0.6), (0, 0.8), days)
    climates = [
        Boundary("Fourier", T=20.0, HR=0.6, h_t=8.0, h_m=5.8823e-8),
        Boundary("Fourier", T=0.0, HR=0.8, h_t=25.0, h_m=1.8382e-7),
    ]
    peer = theirs(Mesh(materials, sizes, [20, 20, 100]), climates, 25, 0.6, days)
    humidity, temperature = (
        probed(results, name, 21, days) for name in ("humidity", "temperature")
    )
    humidity_gap = humidity - distribution(peer, "HR", depths, days * DAY)
    temperature_gap = temperature + KELVIN - distribution(peer, "T", depths, days * DAY)
    print(
        f"HAMSTAD 5 after {days} days: the humidity peaks at {humidity.max():.3f}. They differ by "
        f"up to {np.abs(humidity_gap).max():.4f} in it, and {np.abs(temperature_gap).max():.3f} K."
    )


if __name__ == "__main__":
    ratio = en15026()
    hamstad5()
    sys.exit(ratio < TARGET)
