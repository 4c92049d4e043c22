"""The convection coefficients that a file gives to single surfaces."""

from rensei.files.importers.idf.geometry.zones import APERTURES, SURFACES, Surface
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

_SINGLE = "SurfaceProperty:ConvectionCoefficients"
_SIDES = {"Inside": "inside", "Outside": "outside"}
# Whether each group of surfaces faces the outdoors, and their kind.
_GROUPS = {
    f"All{place}{name}": (place == "Exterior", kind)
    for place in ("Exterior", "Interior")
    for name, kind in {
        **{"Surfaces": "", "Windows": "window", "Walls": "wall", "Floors": "floor"},
        **dict.fromkeys(("Roofs", "Ceilings"), "roof"),
    }.items()
}


class Convection:
    """A surface's own coefficients count before those of its group."""

    def __init__(self, file: InputFile, schedules: Schedules) -> None:
        self._file, self._schedules = file, schedules
        self._groups = [
            (*record.choice("surface_type", _GROUPS), self._given(record, "surface_type"))
            for record in file.all(f"{_SINGLE}:MultipleSurface")
        ]
        self._own: dict[Record, Table] = {}
        for record in file.all(_SINGLE):
            if file.has(record.text("surface"), "InternalMass"):
                file.omissions.add("given convection at internal mass", "left out")
            else:
                target = file.linked(record, "surface", (*SURFACES, *APERTURES))
                self._own.setdefault(target, {}).update(self._given(record, "surface"))

    def of(self, record: Record, surface: Surface, kind: str) -> Table:
        """The keys of a surface, or of a window or a door in it."""
        is_outer = surface.boundary == "Outdoors"
        table: Table = {}
        for outer, wanted, given in self._groups:
            table |= given if outer == is_outer and wanted in ("", kind) else {}
        table |= self._own.get(record, {})
        if not is_outer:  # there the other room's own side counts, if anything does
            table.pop("outside_convection_coefficient", None)
        return table

    def _given(self, record: Record, target: str) -> Table:
        table = {}
        for name in "convection_coefficient_1", "convection_coefficient_2":
            if not record.text(f"{name}_location"):
                continue
            kind, value = record.text(f"{name}_type").lower(), None
            if kind == "value":
                value = record.number(name, least=0)
            elif kind == "schedule":
                value = self._schedules.constant(record, f"{name}_schedule")
            if value is None:
                treatment = "replaced by the building's correlation"
                self._file.omissions.add("surfaces' own convection", treatment, record.text(target))
            else:
                side = record.choice(f"{name}_location", _SIDES)
                table[f"{side}_convection_coefficient"] = tidy(max(value, 0.1))  # its least
        return table
