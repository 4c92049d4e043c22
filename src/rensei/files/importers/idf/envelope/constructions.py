"""Write the opaque constructions that the model uses, and their materials."""

from rensei.components.envelope.soil.factors import c_factor_layers, f_factor_layers
from rensei.errors import ModelError
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import ROUGHNESS, Table, tidy

LAYERED = ("Construction", "Construction:InternalSource")
BY_FACTOR = ("Construction:FfactorGroundFloor", "Construction:CfactorUndergroundWall")
AIR_BOUNDARY = "Construction:AirBoundary"
MATERIALS = (
    *("Material", "Material:NoMass", "Material:AirGap"),
    *("Material:InfraredTransparent", "Material:RoofVegetation"),
)
_TRANSPARENT = 0.01  # m2.K/W, of the black sheet by which EnergyPlus passes radiation on


def layer_names(construction: Record) -> list[str]:
    """From the outside inwards."""
    return [construction.text("outside_layer"), *filter(None, construction.rest)]


class Constructions:
    """The constructions and materials asked for so far."""

    def __init__(self, file: InputFile) -> None:
        self.entries: Table = {}
        self.materials: Table = {}
        self._file = file
        self._keys, self._material_keys = Keys(), Keys()

    def of(self, construction: Record, *, without: int = 0) -> str:
        """The key of a construction, or of one `without` so many of its outer layers."""
        key = self._keys.of((construction, without), construction.name, "construction")
        if key not in self.entries and construction.kind in BY_FACTOR:
            self.entries[key] = _by_factor(construction)
        elif key not in self.entries:
            self.entries[key] = self._layered(self.layers_of(construction)[without:])
        return key

    def layers_of(self, construction: Record) -> list[Record]:
        """From the outside inwards."""
        names = layer_names(construction)
        return [self._file.named(construction, name, "material", MATERIALS) for name in names]

    def _layered(self, materials: list[Record]) -> Table:
        return {
            "layers": [self._layer(material) for material in reversed(materials)],
            **_finish(materials[-1], "inside"),
            **_finish(materials[0], "outside"),
            "roughness": materials[0].choice("roughness", ROUGHNESS, "MediumRough"),
        }

    def _layer(self, material: Record) -> Table:
        """As in EnergyPlus, a material has its thickness, so one change reaches all its layers."""
        key = self._material_keys.of(material, material.name, "material")
        self.materials[key] = self._material(material)
        return {"material": key}

    def _material(self, material: Record) -> Table:
        if material.kind not in ("Material", "Material:RoofVegetation"):
            return {"resistance": tidy(resistance_of(material))}
        suffix, usual = "", (None, None, None, None)
        if material.kind == "Material:RoofVegetation":
            suffix, usual = "_of_dry_soil", (0.1, 0.35, 1100, 1200)  # type: ignore[assignment]
            self._file.omissions.add("green roofs", "taken as dry, bare soil", material.name)
        return {
            "thickness": tidy(material.positive("thickness", usual[0])),
            "conductivity": tidy(material.positive(f"conductivity{suffix}", usual[1])),
            "density": tidy(material.number(f"density{suffix}", usual[2], least=0)),
            "specific_heat": tidy(material.number(f"specific_heat{suffix}", usual[3], least=0)),
        }


def resistance_of(material: Record) -> float:
    """In m2.K/W."""
    if material.kind == "Material":
        return material.positive("thickness") / material.positive("conductivity")
    if material.kind == "Material:InfraredTransparent":
        return _TRANSPARENT
    return material.positive("thermal_resistance")


def _finish(material: Record, side: str) -> Table:
    finish = {}
    for key, name, usual in (
        ("absorptance", "solar_absorptance", 0.7),
        ("emissivity", "thermal_absorptance", 0.9),
    ):
        value = material.share(name, 1 if material.kind.endswith("Transparent") else usual)
        value = material.share(f"{name}_inside_face", value) if side == "inside" else value
        finish[f"{side}_{key}"] = tidy(value)
    return finish


def _by_factor(record: Record) -> Table:
    is_floor = record.kind == BY_FACTOR[0]
    names = ("f_factor", "area", "perimeterexposed") if is_floor else ("c_factor", "height")
    numbers = [record.number(name) for name in names]
    try:
        layers = f_factor_layers(*numbers) if is_floor else c_factor_layers(*numbers)
    except ModelError as error:
        raise record.error(str(error)) from None
    # A slab with no mass, since an inner floor's great `resistance` gets a notice about its unit.
    concrete, rest = layers
    soil = concrete | {"thickness": 1, "conductivity": 1 / rest["resistance"], "density": 0}
    return {
        "layers": [{key: tidy(value) for key, value in it.items()} for it in (concrete, soil)],
        **_finish(record, "inside"),
    }
