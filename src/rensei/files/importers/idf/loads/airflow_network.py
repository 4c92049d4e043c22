"""The cracks and openings of an AirflowNetwork, as components beside the building."""

from collections.abc import Mapping
from math import sqrt

import numpy as np

from rensei.building import polygons
from rensei.building.description import Polygon
from rensei.files.importers.idf.geometry.zones import APERTURES, SURFACES, Surface, Zone, Zones
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy
from rensei.network.model.fluids import AIR

_PREFIX = "AirflowNetwork:MultiZone:"
_CRACK, _LEAKAGE_AREA = (f"{_PREFIX}Surface:{name}" for name in ("Crack", "EffectiveLeakageArea"))
_DETAILED, _SIMPLE, _HORIZONTAL, _FAN = (
    f"{_PREFIX}Component:{name}"
    for name in ("DetailedOpening", "SimpleOpening", "HorizontalOpening", "ZoneExhaustFan")
)
_FLOW = f"{_PREFIX}SpecifiedFlowRate"
_LEAKS = _CRACK, _LEAKAGE_AREA, _DETAILED, _SIMPLE, _HORIZONTAL, _FAN, _FLOW
_DIRECTIONS = np.arange(0, 360, 15)  # deg, for which pressure coefficients are written
_ROOF = [-0.5]  # the pressure coefficient over a roof
_BAND = 0.5  # K, across which a window opens


def is_simulated(file: InputFile) -> bool:
    """Whether the file's network takes the place of its infiltration, ventilation and mixing."""
    control = file.first("AirflowNetwork:SimulationControl").text("airflownetwork_control")
    return control.lower().startswith("multizone") and bool(file.all(f"{_PREFIX}Surface"))


class AirflowNetwork:
    """The `components` and `connections` that join the rooms, which have these keys."""

    def __init__(
        self, file: InputFile, zones: Zones, schedules: Schedules, rooms: Mapping[Zone, str]
    ) -> None:
        self._file, self._zones, self._schedules, self._rooms = file, zones, schedules, rooms
        self._control = file.first("AirflowNetwork:SimulationControl")
        self._venting = {zones.named_by(item)[0][0]: item for item in file.all(f"{_PREFIX}Zone")}
        self._keys = Keys(["building", "hvac"])
        self.components: Table = {}
        self.connections: list[list[str]] = []

    def add_paths(self, rotation: float) -> None:
        """Add each surface's leak and opening, in a building that is turned (deg)."""
        for record in self._file.all(f"{_PREFIX}Surface"):
            target = self._file.linked(record, "surface", (*SURFACES, *APERTURES))
            if target in self._zones.openings:
                surface, aperture = self._zones.openings[target]
                self._add_path(record, surface, aperture.vertices, rotation)
            elif target in self._zones.surfaces:
                surface = self._zones.surfaces[target]
                self._add_path(record, surface, surface.vertices, rotation)

    def _add_path(self, record: Record, surface: Surface, shape: Polygon, rotation: float) -> None:
        name, omissions = record.text("surface"), self._file.omissions
        leak = self._file.find(record.text("leakage_component"), _LEAKS)
        other = surface.other_zone
        if not leak or other is surface.zone or not (other or surface.boundary == "Outdoors"):
            omissions.add("air paths of other kinds", "left out", name)
            return
        if leak.kind == _FLOW:
            density = leak.choice(
                "air_flow_units", {"MassFlow": 1, "VolumetricFlow": AIR.density}, "MassFlow"
            )
            table = {"type": "FixedFlow", "flow": tidy(density * leak.number("air_flow_value"))}
            self._add(f"{name} flow", table, [self._air(surface.zone), self._air(other)])
            return
        place: Table = {"elevation": tidy(polygons.centroid(shape)[2], 5)}
        place |= {} if other else self._wind(record, shape, rotation)
        ends = [self._air(other), self._air(surface.zone)]
        ends = ends[::-1] if surface.kind == "roof" else ends  # the lower side comes first
        factor = record.share("window_door_opening_factor_or_crack_factor", 1)
        self._add(f"{name} leak", {"type": "Crack", **_crack(leak, shape, factor), **place}, ends)
        if leak.kind in (_DETAILED, _SIMPLE, _HORIZONTAL):
            table = _opening(leak, shape, factor)
            if table["discharge"] and (share := self._share(record, surface.zone, other)):
                self._add(f"{name} opening", table | place | {"opening": share}, ends)

    def _air(self, zone: Zone | None) -> str:
        return f"building.{self._rooms[zone] if zone else 'outdoors'}.air"

    def _add(self, name: str, table: Table, ends: list[str]) -> None:
        key = self._keys.of(len(self.components), name, "path")
        self.components[key] = table
        ports = ("inlet", "outlet") if table["type"] == "FixedFlow" else ("first", "second")
        self.connections += [[f"{key}.{port}", end] for port, end in zip(ports, ends, strict=True)]

    def _wind(self, record: Record, shape: Polygon, rotation: float) -> Table:
        """The keys by which an opening meets the wind."""
        tilt, azimuth = polygons.direction(shape)
        azimuth, table = tidy((azimuth + rotation) % 360, 5), {}
        if self._control.text("wind_pressure_coefficient_type").lower() == "input":
            node = self._file.find(record.text("external_node"), [f"{_PREFIX}ExternalNode"])
            selection = self._control.text("height_selection_for_local_wind_pressure_calculation")
            if node and selection.lower() == "externalnode":
                table["wind_elevation"] = tidy(node.number("external_node_height", 0))
            if node and (coefficients := self._coefficients(node)):
                is_relative = node.text("wind_angle_type").lower() == "relative"
                return table | {
                    "azimuth": azimuth * is_relative,
                    "pressure_coefficients": coefficients,
                }
        self._file.omissions.add("the wind's pressure", "taken as on a low, square building")
        if tilt > 135:
            return {}
        return table | ({"pressure_coefficients": _ROOF} if tilt < 45 else {"azimuth": azimuth})

    def _coefficients(self, node: Record) -> list[float]:
        """For the wind from each of the directions, or none if the node names a curve."""
        kinds = [f"{_PREFIX}WindPressureCoefficientValues"]
        if not (values := self._file.find(node.text("wind_pressure_coefficient_curve"), kinds)):
            return []
        kinds = [f"{_PREFIX}WindPressureCoefficientArray"]
        array = self._file.linked(
            values, "airflownetwork_multizone_windpressurecoefficientarray", kinds
        )
        angles, known = ([x.as_number(text, "value") for text in x.rest] for x in (array, values))
        if not 0 < len(angles) == len(known):
            raise values.error(f"it has {len(known)} values. Give one for each of {array.name!r}.")
        wanted = _DIRECTIONS
        if node.yes("symmetric_wind_pressure_coefficient_curve"):
            wanted = np.minimum(wanted, 360 - wanted)
        return [tidy(round(x, 4)) for x in np.interp(wanted, angles, known, period=360).tolist()]

    def _share(self, record: Record, zone: Zone, other: Zone | None) -> float | str:
        """How far a window or a door is open: a number, or a formula."""
        mode = record.text("ventilation_control_mode").lower()
        if mode in ("", "zonelevel"):
            record = self._venting.get(zone, record)
            mode = record.text("ventilation_control_mode").lower()
        if mode in ("", "zonelevel", "novent"):
            return 0
        allowed = self._signal(self._schedules.switch(record, "venting_availability_schedule"))
        if mode == "constant" or not allowed:
            return allowed
        if mode not in ("temperature", "adjacenttemperature"):
            name = record.text("surface") or record.text("zone")
            self._file.omissions.add(
                "windows that open by enthalpy or comfort", "opened by temperature", name
            )
        self._file.omissions.add(
            "windows that open by temperature",
            f"opened gradually across {_BAND} K, and not fully for a whole step",
        )
        name = "ventilation_control_zone_temperature_setpoint_schedule"
        limit = self._signal(self._schedules.of(record, name, 0))
        inside, beyond = (
            self._air(place).removesuffix("air") + "temperature"
            for place in (zone, other if mode.startswith("adjacent") else None)
        )
        factors = [f"clip(({inside} - max({limit}, {beyond})) / {_BAND}, 0, 1)"]
        least = tidy(record.share("minimum_venting_open_factor"))
        low, high = record.number("lower_limit", 0), record.number("upper_limit", 100)
        if least < 1 and low < high:
            excess, slope = f"{inside} - {beyond} - {low:g}", (1 - least) / (high - low)
            factors.append(f"clip(1 - {slope:g} * ({excess}), {least}, 1)")
        return " * ".join(factors + [str(allowed)] * (allowed != 1))

    def _signal(self, schedule: float | str) -> float | str:
        """A number, or a schedule's value as a formula names it."""
        if not isinstance(schedule, str):
            return schedule
        key = self._keys.of(schedule, f"{schedule} schedule", "schedule")
        self.components[key] = {"type": "Schedule", **self._schedules.entries[schedule]}
        return f"{key}.value"


def _crack(leak: Record, shape: Polygon, factor: float) -> Table:
    """The keys of a `Crack`. A window or a door leaks along its edges."""
    exponent = leak.number("air_mass_flow_exponent", 0.65, 0.5, 1)
    if leak.kind == _LEAKAGE_AREA:
        area = leak.positive("effective_leakage_area") * leak.positive("discharge_coefficient", 1)
        pressure = leak.positive("reference_pressure_difference", 4)
        coefficient = area * sqrt(2 * AIR.density) * pressure ** (0.5 - exponent)
    else:
        coefficient = leak.positive("air_mass_flow_coefficient")
        extra = leak.number("extra_crack_length_or_height_of_pivoting_axis", 0, least=0)
        coefficient *= factor if leak.kind in (_CRACK, _FAN) else polygons.perimeter(shape) + extra
    return {"coefficient": tidy(coefficient, 5), "exponent": tidy(exponent)}


def _opening(leak: Record, shape: Polygon, factor: float) -> Table:
    """The keys of a window or a door that is open by its `factor`."""
    heights = [corner[2] for corner in shape]
    area, height = polygons.area(shape), max(heights) - min(heights)
    if leak.kind == _DETAILED:
        count = int(leak.number("number_of_sets_of_opening_factor_data", least=2, most=4))
        names = [f"opening_factor_{number}" for number in range(1, count + 1)]
        factors = [leak.share(name) for name in names]
        columns = (
            [leak.share(f"{part}_for_{name}", float(name == names[1])) for name in names]
            for part in ("discharge_coefficient", "width_factor", "height_factor")
        )
        discharge, across, upward = (float(np.interp(factor, factors, x)) for x in columns)
    else:
        discharge, across, upward = leak.positive("discharge_coefficient"), factor, 1.0
    table = {"discharge": tidy(discharge * bool(across * upward), 4)}
    if leak.kind == _HORIZONTAL or abs(polygons.normal(shape)[2]) > 0.9:
        return {"type": "HorizontalOpening", "area": tidy(area * across * upward, 5), **table}
    sizes = {"width": tidy(area / height * across, 5), "height": tidy(height * upward, 5)}
    return {"type": "Door", **sizes, "leakage_area": 0, **table}
