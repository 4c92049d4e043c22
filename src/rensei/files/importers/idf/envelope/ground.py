"""What lies beyond the surfaces that face neither the outdoors nor a zone."""

from itertools import takewhile
from math import dist

from rensei.building import polygons
from rensei.files.importers.idf import site
from rensei.files.importers.idf.envelope.constructions import (
    LAYERED,
    MATERIALS,
    Constructions,
    resistance_of,
)
from rensei.files.importers.idf.geometry.zones import Surface
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

_SHALLOW = 0.5  # m, the depth of the weather file's ground temperatures that EnergyPlus takes
_WHOLE_FLOOR = 50  # m from the edge
_DEEPEST, _ABOVE_WATER = 40, 1  # m: Kiva's deep ground, and its least depth below a foundation
_DEEP_GROUND = {name: name for name in ("Autoselect", "GroundWater", "ZeroFlux")}
_KIVA = ["Foundation:Kiva"]
_PERIMETER = "SurfaceProperty:ExposedFoundationPerimeter"
_METHODS = {
    name: name for name in ("TotalExposedPerimeter", "ExposedPerimeterFraction", "BySegment")
}


class Ground:
    """The keys of faces on the ground, and on other given conditions."""

    def __init__(self, file: InputFile, constructions: Constructions, schedules: Schedules) -> None:
        self._file, self._constructions, self._schedules = file, constructions, schedules
        self.common: Table = {}  # the building's keys, which a face need not repeat
        self._perimeters = {item.text("surface").lower(): item for item in file.all(_PERIMETER)}

    def beyond(self, surface: Surface) -> Table:
        record, omissions = surface.record, self._file.omissions
        if surface.boundary == "Foundation":
            kiva = Record(_KIVA[0], "", record.place)  # with all its defaults
            if record.text("boundary_object"):
                kiva = self._file.linked(record, "boundary_object", _KIVA)
            omissions.add("Kiva foundations", "computed by Rensei's own ground model", kiva.name)
            table: Table = {"beyond": "ground", "foundation": self._foundation(kiva, surface)}
            if surface.kind == "floor":
                self._insulate_below(table, surface)
                table |= self._perimeter(surface)
            return table
        if surface.boundary == "OtherSideCoefficients":
            kinds = ["SurfaceProperty:OtherSideCoefficients"]
            return self._other_side(self._file.linked(record, "boundary_object", kinds))
        if surface.boundary in ("OtherSideConditionsModel", "Preprocessor"):
            is_low = surface.kind == "floor" or polygons.centroid(surface.vertices)[2] < 0
            treatment = "on Rensei's own ground model" if is_low else "outdoors"
            omissions.add(
                "surfaces with a model of their other side", f"put {treatment}", record.name
            )
            return (
                {"beyond": "ground", "foundation": {"method": "section"}}
                if is_low
                else {"beyond": "outdoors"}
            )
        if surface.boundary == "Ground":
            return self._given()
        if self._file.all(kind := "Site:GroundTemperature:FCfactorMethod"):
            # The face keeps this even on a foundation, since its construction includes the soil.
            months = site.monthly(self._file.first(kind), 13)
            table = {"period": "year", "values": months}
            own = self._schedules.add("ground", table) if isinstance(months, list) else months
            return {"beyond": "ground", "ground_temperature": own}
        omissions.add(
            "the weather file's ground temperatures", "computed from its air temperatures instead"
        )
        return {"beyond": "ground", "ground_depth": _SHALLOW}

    def _given(self) -> Table:
        record = self._file.first("Site:GroundTemperature:BuildingSurface")
        self.common = {"ground_temperature": site.monthly(record, 18)}
        return {"beyond": "ground"}

    def _other_side(self, record: Record) -> Table:
        """A weighted sum of temperatures, of which the one with the greatest weight is taken."""
        weights = {
            "constant": record.number("constant_temperature_coefficient", 1),
            "outdoors": record.number("external_dry_bulb_temperature_coefficient", 0),
            "ground": record.number("ground_temperature_coefficient", 0),
            "room": record.number("zone_air_temperature_coefficient", 0),
        }
        main = max(weights, key=weights.__getitem__)
        film = record.number("combined_convective_radiative_film_coefficient", 0)
        if sorted(weights.values()) != [0, 0, 0, 1] or film > 0 or main == "outdoors":
            self._file.omissions.add(
                "other side coefficients", f"replaced by their main term, the {main}", record.name
            )
        if main == "constant":
            constant = tidy(record.number("constant_temperature", 0))
            value = self._schedules.of(record, "constant_temperature_schedule", constant)
            return {"beyond": "ground", "ground_temperature": value}
        if main == "ground":
            return self._given()
        if main == "room":
            return {"beyond": "adiabatic"}
        return {"beyond": "outdoors", "sun": False, "wind": False}

    def _foundation(self, kiva: Record, surface: Surface) -> Table:
        soil = self._file.first("Foundation:Kiva:Settings")
        storage = soil.positive("soil_density", 1842) * soil.positive("soil_specific_heat", 419)
        walls = [
            item
            for item in surface.zone.surfaces
            if (item.kind, item.boundary) == ("wall", "Foundation")
            and item.record.text("boundary_object").lower() == kiva.name.lower()
        ]
        heights = [corner[2] for wall in walls for corner in wall.vertices] or [0.0]
        above = kiva.number("wall_height_above_grade", 0.2, least=0)
        depth = max(heights) - min(heights) - above
        table = {
            "method": "section",
            "conductivity": tidy(soil.positive("soil_conductivity", 1.73)),
            "heat_capacity": tidy(storage),
            "absorptance": tidy(soil.share("ground_solar_absorptivity", 0.9)),
            "emissivity": tidy(soil.share("ground_thermal_absorptivity", 0.9)),
            "floor_depth": tidy(depth),
            **({"wall_height": tidy(above)} if depth > 0 and above else {}),
            **self._wall(kiva),
        }
        table |= self._water_table(soil, max(depth + table["wall_depth"], 0))
        if kiva.rest or kiva.text("footing_material"):
            self._file.omissions.add("footings and custom blocks", "taken as soil", kiva.name)
        insulation = self._insulation(kiva)
        return table | ({"edge_insulation": insulation} if insulation else {})

    def _water_table(self, soil: Record, foot: float) -> Table:
        """A stated one, which is kept clear of the wall's `foot` (m below the ground)."""
        boundary = soil.choice("deep_ground_boundary_condition", _DEEP_GROUND, "Autoselect")
        if boundary == "GroundWater":
            depth = soil.stated("deep_ground_depth") or _DEEPEST
            return {"water_table": tidy(max(depth, foot + _ABOVE_WATER))}
        if boundary == "Autoselect":
            self._file.omissions.add(
                "the water table that Kiva estimates from the site's elevation",
                "left out, which matters near sea level. Give the foundation's `water_table`",
            )
        return {}

    def _insulate_below(self, table: Table, floor: Surface) -> None:
        """Move insulation from below a slab on grade into the soil's section.

        There heat can pass it by, sideways through the slab's edge, as it does in Kiva.
        """
        construction = self._file.linked(floor.record, "construction", LAYERED)
        layers = self._constructions.layers_of(construction)
        below = list(takewhile(_is_insulation, layers))
        slab = layers[len(below) :]
        if not (below and slab) or table["foundation"]["floor_depth"] > 0:
            return
        sheet = {
            "side": "inside",
            "resistance": tidy(sum(map(resistance_of, below)), 5),
            "depth": tidy(slab[0].positive("thickness", 0.1)),
            "width": _WHOLE_FLOOR,
        }
        table["foundation"].setdefault("edge_insulation", []).append(sheet)
        table["construction"] = self._constructions.of(construction, without=len(below))

    def _wall(self, kiva: Record) -> Table:
        thickness, conductivity = 0.3, 1.95
        if kiva.text("footing_wall_construction"):
            wall = self._file.linked(kiva, "footing_wall_construction", LAYERED)
            layers = self._constructions.layers_of(wall)
            thickness = sum(layer.positive("thickness") for layer in layers)
            conductivity = thickness / sum(map(resistance_of, layers))
        return {
            "wall_thickness": tidy(thickness),
            "wall_conductivity": tidy(conductivity, 4),
            "wall_depth": tidy(kiva.number("wall_depth_below_slab", 0, least=0)),
        }

    def _insulation(self, kiva: Record) -> list[Table]:
        sheets = []
        for side, prefix in ("inside", "interior"), ("outside", "exterior"):
            for name in f"{prefix}_horizontal_insulation", f"{prefix}_vertical_insulation":
                if not kiva.text(f"{name}_material"):
                    continue
                material = self._file.linked(kiva, f"{name}_material", MATERIALS)
                sheet = {"side": side, "resistance": tidy(resistance_of(material), 5)}
                sheet["depth"] = tidy(kiva.number(f"{name}_depth", 0, least=0))
                if "horizontal" in name:
                    sheet["width"] = tidy(kiva.number(f"{name}_width", 0, least=0))
                sheets.append(sheet)
        return sheets

    def _perimeter(self, floor: Surface) -> Table:
        if not (record := self._perimeters.get(floor.record.name.lower())):
            return {}
        usual = "TotalExposedPerimeter" if record.text("total_exposed_perimeter") else "BySegment"
        method = record.choice("method", _METHODS, usual)
        lengths = [dist(*edge) for edge in polygons.edges(floor.vertices)]
        if method == "TotalExposedPerimeter":
            length = record.number("total_exposed_perimeter", least=0)
        elif method == "BySegment" and record.rest:
            exposed = (text.lower() == "yes" for text in record.rest)
            length = sum(size for size, counts in zip(lengths, exposed, strict=False) if counts)
        else:
            length = sum(lengths) * record.share("exposed_perimeter_fraction", 1)
        return {"exposed_perimeter": tidy(length)}


def _is_insulation(material: Record) -> bool:
    return material.number("conductivity", 0) < 0.1  # W/(m.K); one with no mass states none
