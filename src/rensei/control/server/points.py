"""BOPTEST's points: a model's signals, outputs and forecasts under its names, in SI units."""

import re
from typing import Any

import numpy as np

from rensei.control.cases.compiled import CompiledCase
from rensei.control.simulation import Simulation
from rensei.errors import ModelError, unknown
from rensei.network.units import Conversion, Quantity, is_averaged, to_si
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
    "weather.sun_declination": "solDec",
    "weather.sun_hour_angle": "solHouAng",
    "weather.solar_time": "solTim",
    "weather.clock_time": "cloTim",
    "weather.latitude": "lat",
    "weather.longitude": "lon",
    "weather.total_cloud": "nTot",
    "weather.opaque_cloud": "nOpa",
    "weather.cloud_base": "ceiHei",
    "price.constant": "PriceElectricPowerConstant",
    "price.dynamic": "PriceElectricPowerDynamic",
    "price.highly_dynamic": "PriceElectricPowerHighlyDynamic",
    **{f"price.{name}": f"Price{source}" for name, source in _SOURCES.items()},
    **{f"emissions.{name}": f"Emissions{source}" for name, source in _SOURCES.items()},
}
_ZONE_POINTS = {
    "lower": "LowerSetp",
    "upper": "UpperSetp",
    "co2_limit": "UpperCO2",
    "occupancy": "Occupancy",
    "radiant_gains": "InternalGainsRad",
    "convective_gains": "InternalGainsCon",
}
_UNITS = {"1/kWh": "($/Euro)/kWh", "kg/kWh": "kgCO2/kWh"}


class Points:
    """The names, units and descriptions of a compiled case's points.

    A row of results holds `columns`: the time, the measurements (`_y`), each signal's value (`_u`),
    and then each signal's switch (`_activate`). The measurements are the outputs, and then the
    present values of the forecasts that the case's `points` name.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        if not compiled.signals:
            raise ModelError(
                "The model has no signal to override. Give it a controller or an exposed input, "
                "or name any input with --override."
            )
        self._compiled = compiled
        outputs = [name for name in compiled.outputs if name not in compiled.signals]
        own, chosen = [*outputs, *compiled.signals], compiled.case.points
        for name in chosen.keys() - {*own, *compiled.forecasts}:
            valid = [*own, *compiled.forecasts]
            raise unknown("case.points: the model", "output, signal or forecast", name, valid)
        observed = [name for name in chosen if name not in own]
        stems = _stems(own, chosen)
        self.measured = {name: f"{stems[name]}_y" for name in [*outputs, *observed]}
        self.signals = {stems[name]: name for name in compiled.signals}
        self.columns = ["time", *self.measured.values()]
        self.columns += [f"{stem}_{end}" for end in ("u", "activate") for stem in self.signals]
        self.forecasts = _forecast_names(compiled, {name: stems[name] for name in own})
        self.inputs = self._describe_inputs()

        self.quantities = {
            name: Quantity(*compiled.forecasts[name][:2])
            if name in observed
            else compiled.variables[name].quantity
            for name in ["time", *self.measured, *compiled.signals]
        }
        units = [to_si(quantity.unit) for quantity in self.quantities.values()]
        self._factors, self._offsets = np.transpose([unit[1:] for unit in units])
        graph = compiled.built.program.equations.graph
        smooth = graph.smooth(compiled.outputs[name].number for name in outputs)
        zones = {name for zone in compiled.zones.values() for name in (zone.temperature, zone.co2)}
        self.ramps = np.zeros(len(self.columns), dtype=bool)  # the others are steps
        for index, name in enumerate(outputs, start=1):
            item = compiled.outputs[name]
            is_continuous = item.number in smooth or name in zones
            self.ramps[index] = is_continuous and not is_averaged(item.quantity.unit)
        signals = compiled.readings(compiled.signals, means=False)
        self._readings = np.vstack([compiled.readings(["time", *outputs]), signals])
        self._stepped = np.flatnonzero(~self.ramps[: len(self._readings)])
        self._stepped_readings = self._readings[self._stepped]
        self._observed = [compiled.forecasts[name].at for name in observed]
        self._first_observed = first = 1 + len(outputs)
        self.ramps[first : first + len(observed)] = [it.startswith("weather.") for it in observed]

    def row(self, simulation: Simulation, active: list[bool], *, after_step: bool) -> Array:
        """The present values. With `after_step`, stepped columns have those of the last step."""
        tally = simulation._tally
        values = tally.read(self._readings)
        if after_step:
            tally.engine.set_time(tally.time, from_left=True)
            values[self._stepped] = tally.read(self._stepped_readings)
            tally.engine.set_time(tally.time, from_left=False)
        if self._observed:
            now = np.array([tally.time])
            values = np.insert(values, self._first_observed, [at(now)[0] for at in self._observed])
        return np.concatenate([values * self._factors + self._offsets, active])

    def in_model_units(self, row: Array) -> dict[str, float]:
        """The time, the measurements and the signals of a row, by the model's own names."""
        values = (row[: self._factors.size] - self._offsets) / self._factors
        return dict(zip(self.quantities, values.tolist(), strict=True))

    def conversion(self, name: str) -> Conversion:
        """The conversion to SI of a signal or a forecast."""
        return to_si((self._compiled.signals.get(name) or self._compiled.forecasts[name]).unit)

    def describe_measurements(self) -> dict[str, Any]:
        compiled, result = self._compiled, {}
        notes = {name: f"counted as {carrier}" for name, carrier in compiled.meters.items()}
        for label, zone in compiled.zones.items():
            notes[zone.temperature] = f"the temperature of zone {label}"
            notes |= {zone.co2: f"the CO2 of zone {label}"} if zone.co2 else {}
        for name, point in self.measured.items():
            quantity = self.quantities[name]
            text = "; ".join(filter(None, [name, quantity.description, notes.get(name)]))
            result[point] = _point(to_si(quantity.unit).unit, text)
        return result

    def describe_forecasts(self) -> dict[str, Any]:
        result = {}
        for point, name in self.forecasts.items():
            unit = "number of people" if name.endswith(".occupancy") else self.conversion(name).unit
            text = self._compiled.forecasts[name].description
            result[point] = {"Unit": _UNITS.get(unit, unit), "Description": text}
        return result

    def describe_case(self) -> dict[str, Any]:
        """The floor area, zones, meters and test periods behind the key figures."""
        compiled, point = self._compiled, self.measured.get
        return {
            "area": compiled.area,
            "zones": {
                label: {"temperature": point(zone.temperature), "co2": point(zone.co2 or "")}
                for label, zone in compiled.zones.items()
            },
            "meters": {point(name): _SOURCES[carrier] for name, carrier in compiled.meters.items()},
            "time_periods": compiled.periods,
        }

    def _describe_inputs(self) -> dict[str, Any]:
        result = {}
        for stem, name in self.signals.items():
            signal, (unit, factor, offset) = self._compiled.signals[name], self.conversion(name)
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
    """A unique point name for each variable, without its suffix.

    No stem contains "_u", because BOPTEST's Gym client would take that for the suffix.
    """
    for name, stem in chosen.items():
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


def _forecast_names(compiled: CompiledCase, stems: dict[str, str]) -> dict[str, str]:
    known = _FORECASTS | stems
    for label in compiled.zones:
        known |= {f"zone_{label}.{key}": f"{name}[{label}]" for key, name in _ZONE_POINTS.items()}
    return {known[name]: name for name in compiled.forecasts if name in known}
