"""A model's signals, outputs and forecasts under BOPTEST's names, and in SI."""

import re
from typing import Any

import numpy as np

from rensei.control.bench import Bench
from rensei.control.simulation import Simulation
from rensei.errors import ModelError, unknown
from rensei.network.units import Conversion, to_si
from rensei.runtime.engine import Array

_SOURCES = {
    "electricity": "ElectricPower",
    "gas": "GasPower",
    "district_heat": "DistrictHeatingPower",
    "biomass": "BiomassPower",
    "solar_heat": "SolarThermalPower",
}
_FORECASTS = {
    "weather.temperature": "TDryBul",
    "weather.wet_bulb": "TWetBul",
    "weather.dew_point": "TDewPoi",
    "weather.sky_temperature": "TBlaSky",
    "weather.global": "HGloHor",
    "weather.diffuse": "HDifHor",
    "weather.direct": "HDirNor",
    "weather.infrared": "HHorIR",
    "weather.humidity": "relHum",
    "weather.pressure": "pAtm",
    "weather.wind_speed": "winSpe",
    "weather.wind_direction": "winDir",
    "weather.sun_altitude": "solAlt",
    "weather.sun_zenith": "solZen",
    "price.constant": "PriceElectricPowerConstant",
    "price.dynamic": "PriceElectricPowerDynamic",
    "price.highly_dynamic": "PriceElectricPowerHighlyDynamic",
    **{f"price.{name}": f"Price{source}" for name, source in _SOURCES.items()},
    **{f"emissions.{name}": f"Emissions{source}" for name, source in _SOURCES.items()},
}
_OF_ZONES = {
    "lower": "LowerSetp",
    "upper": "UpperSetp",
    "co2_limit": "UpperCO2",
    "occupancy": "Occupancy",
    "radiant_gains": "InternalGainsRad",
    "convective_gains": "InternalGainsCon",
}
_UNITS = {"1/kWh": "($/Euro)/kWh", "kg/kWh": "kgCO2/kWh"}


class Points:
    """A row holds `columns`: the time, the measurements, each `_u`, then each `_activate`."""

    def __init__(self, bench: Bench) -> None:
        if not bench.signals:
            raise ModelError(
                "The model has no signal to override. Give it a controller or an exposed input, "
                "or name any input with --override."
            )
        self._bench = bench
        measured = [name for name in bench.outputs if name not in bench.signals]
        stems = _stems([*measured, *bench.signals], bench.case.points)
        self.measured = {name: f"{stems[name]}_y" for name in measured}
        self.signals = {stems[name]: name for name in bench.signals}
        self.columns = ["time", *self.measured.values()]
        self.columns += [f"{stem}_{end}" for end in ("u", "activate") for stem in self.signals]
        self.forecasts = _forecast_names(bench, stems)
        self.inputs = self._describe_inputs()

        names = ["time", *measured, *bench.signals]
        units = [to_si(bench.variables[name].quantity.unit) for name in names]
        self._factors, self._offsets = np.transpose([unit[1:] for unit in units])
        graph = bench.built.program.equations.graph
        smooth = graph.smooth(bench.outputs[name].number for name in measured)
        zones = {name for zone in bench.zones.values() for name in (zone.temperature, zone.co2)}
        self.ramps = np.zeros(len(self.columns), dtype=bool)  # the others are steps
        for place, name in enumerate(measured, start=1):
            item = bench.outputs[name]
            self.ramps[place] = item.quantity.unit != "W" and (
                item.number in smooth or name in zones
            )
        self._readings = np.vstack(
            [bench.readings(["time", *measured]), bench.readings(bench.signals, means=False)]
        )
        self._stepped = np.flatnonzero(~self.ramps[: len(names)])
        self._stepped_readings = self._readings[self._stepped]

    def row(self, simulation: Simulation, active: list[bool], *, after_step: bool) -> Array:
        """After a step, what changes in steps has the value that it had during that step."""
        tally = simulation._tally
        values = tally.read(self._readings)
        if after_step:
            tally.engine.set_time(tally.time, from_left=True)
            values[self._stepped] = tally.read(self._stepped_readings)
            tally.engine.set_time(tally.time, from_left=False)
        return np.concatenate([values * self._factors + self._offsets, active])

    def conversion(self, name: str) -> Conversion:
        """Of a signal or a forecast."""
        return to_si((self._bench.signals.get(name) or self._bench.forecasts[name]).unit)

    def describe_measurements(self) -> dict[str, Any]:
        bench, result = self._bench, {}
        notes = {name: f"counted as {carrier}" for name, carrier in bench.meters.items()}
        for label, zone in bench.zones.items():
            notes[zone.temperature] = f"the temperature of zone {label}"
            notes |= {zone.co2: f"the CO2 of zone {label}"} if zone.co2 else {}
        for name, point in self.measured.items():
            quantity = bench.outputs[name].quantity
            text = "; ".join(filter(None, [name, quantity.description, notes.get(name)]))
            result[point] = _point(to_si(quantity.unit).unit, text)
        return result

    def describe_forecasts(self) -> dict[str, Any]:
        result = {}
        for point, name in self.forecasts.items():
            unit = "number of people" if name.endswith(".occupancy") else self.conversion(name).unit
            text = self._bench.forecasts[name].description
            result[point] = {"Unit": _UNITS.get(unit, unit), "Description": text}
        return result

    def describe_case(self) -> dict[str, Any]:
        """What the key figures are made from."""
        bench, point = self._bench, self.measured.get
        return {
            "area": bench.area,
            "zones": {
                label: {"temperature": point(zone.temperature), "co2": point(zone.co2 or "")}
                for label, zone in bench.zones.items()
            },
            "meters": {point(name): _SOURCES[carrier] for name, carrier in bench.meters.items()},
            "time_periods": bench.periods,
        }

    def _describe_inputs(self) -> dict[str, Any]:
        result = {}
        for stem, name in self.signals.items():
            signal, (unit, factor, offset) = self._bench.signals[name], self.conversion(name)
            limits = (round(factor * limit + offset, 10) for limit in signal[1:3])
            text = "; ".join(filter(None, [name, signal.description]))
            result[f"{stem}_u"] = _point(unit, text, *limits)
            result[f"{stem}_activate"] = _point(None, f"Activation for {name}")
        return result


def _point(
    unit: str | None, text: str, lowest: float | None = None, highest: float | None = None
) -> dict[str, Any]:
    return {"Unit": unit, "Description": text, "Minimum": lowest, "Maximum": highest}


def _stems(names: list[str], chosen: dict[str, str]) -> dict[str, str]:
    """No stem holds "_u", since BOPTEST's Gym would take that for the ending."""
    for name, stem in chosen.items():
        if name not in names:
            raise unknown("case.points: the model", "output or signal", name, names)
        if "_u" in stem or list(chosen.values()).count(stem) > 1:
            raise ModelError(f'case.points: {name} is {stem!r}. Use a stem once, with no "_u".')
    stems, taken = dict(chosen), set(chosen.values())
    for name in names:
        if name not in stems:
            stem = base = re.sub(r"\W", "_", name, flags=re.ASCII).replace("_u", "U")
            count = 1
            while stem in taken:
                stem = f"{base}_{(count := count + 1)}"
            stems[name] = stem
            taken.add(stem)
    return stems


def _forecast_names(bench: Bench, stems: dict[str, str]) -> dict[str, str]:
    known = _FORECASTS | stems
    for label in bench.zones:
        known |= {f"zone_{label}.{word}": f"{point}[{label}]" for word, point in _OF_ZONES.items()}
    return {known[name]: name for name in bench.forecasts if name in known}
