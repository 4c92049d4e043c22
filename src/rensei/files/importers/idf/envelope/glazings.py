"""Write the glazings that the model uses, and the frames and blinds of its windows."""

from collections import defaultdict
from math import exp
from typing import get_args

import numpy as np

from rensei.components.envelope.fabric.gas_gap import GasName
from rensei.components.envelope.fabric.optics import WAVELENGTHS, Array
from rensei.components.envelope.glazing import MAX_PLAIN_REFLECTANCE
from rensei.files.importers.idf.envelope import blinds
from rensei.files.importers.idf.envelope.constructions import LAYERED, layer_names
from rensei.files.importers.idf.geometry.zones import APERTURES
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy

_SIMPLE = "WindowMaterial:SimpleGlazingSystem"
_PANES = ("WindowMaterial:Glazing", "WindowMaterial:Glazing:RefractionExtinctionMethod")
_GAPS = ("WindowMaterial:Gas", "WindowMaterial:GasMixture")
_MATERIALS = (*_PANES, _SIMPLE, *_GAPS, *blinds.DEVICES)
_GASES = {name: name.lower() for name in ("Air", "Argon", "Krypton", "Xenon", "Custom")}
_OPTICS = "transmittance", "outer_reflectance", "inner_reflectance"
_OF_OUTER_BLINDS = "long_wave_transmittance", "resistance", "gap", "edge_opening", "permeability"
_LEAST = 1e-4  # of a share or a conductance that must not be 0
_DIVIDER_TYPES = {"DividedLite": False, "Suspended": True}


class Glazings:
    """The glazings and the blinds asked for so far."""

    def __init__(self, file: InputFile, schedules: Schedules) -> None:
        self.entries: Table = {}
        self.blinds: Table = {}
        self._file, self._schedules = file, schedules
        self._keys, self._blind_keys = Keys(), Keys()
        self._controls = {
            file.named(control, name, "window", APERTURES): control
            for control in reversed(file.all("WindowShadingControl"))
            for name in filter(None, control.rest)
        }

    def is_glazing(self, construction: Record) -> bool:
        return self._file.find(construction.text("outside_layer"), _MATERIALS) is not None

    def window(self, window: Record, construction: Record, *, is_outer: bool) -> Table:
        """The keys of a window or a glass door, apart from its shape.

        As in EnergyPlus, only outer windows have frames and blinds.
        """
        table: Table = {"glazing": self._of(construction)}
        if window.text("frame_and_divider") and is_outer:
            kinds = ["WindowProperty:FrameAndDivider"]
            table |= self._frame(self._file.linked(window, "frame_and_divider", kinds))
            if len(self.entries[table["glazing"]].get("panes", ())) < 2:
                for key in table.keys() & {"frame", "dividers"}:
                    del table[key]["edge_ratio"]  # it acts on gaps
        control = self._controls.get(window)
        if window.text("shading_control"):
            control = self._file.linked(
                window, "shading_control", ["WindowProperty:ShadingControl"]
            )
        if control and is_outer and (blind := self._blind(control)):
            table["blind"] = blind
        return table

    def _blind(self, control: Record) -> str:
        """The key of the blind that a shading control draws, or none if that stays open."""
        file = self._file
        if not (position := control.choice("shading_type", blinds.POSITIONS)):
            file.omissions.add("switchable glazing", "left clear", control.name)
            return ""
        if not (rules := blinds.rules(file, self._schedules, control)):
            return ""
        if control.text("construction_with_shading"):
            layers = self._layers(file.linked(control, "construction_with_shading", LAYERED))
            if not (material := next((x for x in layers if x.kind in blinds.DEVICES), None)):
                raise control.error("its construction has no shade, blind or screen. Add one.")
        else:
            material = file.linked(control, "shading_device_material", blinds.DEVICES)
        table = {"position": position} | blinds.device(file, material, control)
        if position == "between":
            file.omissions.add(
                "blinds between panes", "shade as if they were outside", control.name
            )
            table = {key: it for key, it in table.items() if key not in _OF_OUTER_BLINDS}
        table |= {"rules": rules} if rules != [{}] else {}
        key = self._blind_keys.of(repr(table), material.name, "blind")
        self.blinds[key] = table
        return key

    def _frame(self, record: Record) -> Table:
        table = {}
        if record.number("frame_width", 0, least=0):
            table["frame"] = _bars(record, "frame", 0.7)
        counts = {
            key: int(record.number(f"number_of_{key}_dividers", 0, least=0))
            for key in ("horizontal", "vertical")
        }
        if record.number("divider_width", 0, least=0) and any(counts.values()):
            table["dividers"] = _bars(record, "divider", 0.0) | counts
            if record.choice("divider_type", _DIVIDER_TYPES, "DividedLite"):
                self._file.omissions.add("dividers between panes", "taken as exposed", record.name)
        if table:
            self._file.omissions.add(
                "window frames",
                "take no long waves from the room, since EnergyPlus's zones do not lose those. "
                "Delete `inside_emissivity` for the true loss",
                record.name,
            )
        reveals = "outside_reveal", "inside_sill", "inside_reveal"
        if any(record.share(f"{name}_solar_absorptance") for name in reveals):
            self._file.omissions.add("sills and reveals", "reflect and absorb no sun", record.name)
        return table

    def _layers(self, construction: Record) -> list[Record]:
        names = layer_names(construction)
        return [self._file.named(construction, x, "window material", _MATERIALS) for x in names]

    def _of(self, construction: Record) -> str:
        key = self._keys.of(construction, construction.name, "glazing")
        if key in self.entries:
            return key
        layers = self._layers(construction)
        if simple := next((layer for layer in layers if layer.kind == _SIMPLE), None):
            self.entries[key] = {
                "u_value": tidy(simple.positive("u_factor")),
                "solar_heat_gain": tidy(simple.share("solar_heat_gain_coefficient", None)),
                "rated_by": "nfrc",
            }
            return key
        panes: list[Table] = []
        for layer in layers:
            if layer.kind in _PANES:
                panes.append(self._pane(layer, is_outermost=not panes))
            elif layer.kind in _GAPS and panes:
                width = panes[-1].get("gap", 0) + layer.positive("thickness")
                panes[-1] |= {"gap": tidy(width), "gas": self._gas(layer)}
            elif layer.kind in blinds.DEVICES:
                subject = "blinds with no shading control"
                self._file.omissions.add(subject, "left out", construction.name)
        if not panes or "gap" in panes[-1] or not all("gap" in pane for pane in panes[:-1]):
            raise construction.error("it is no glazing. Give panes, with a gas between each two.")
        self.entries[key] = {"panes": panes}
        return key

    def _pane(self, glass: Record, *, is_outermost: bool) -> Table:
        dirt = glass.share("dirt_correction_factor_for_solar_and_visible_transmittance", 1)
        dimmed = np.array([dirt if is_outermost else 1, 1, 1])
        emissivity = glass.share("infrared_hemispherical_emissivity", 0.84)
        if glass.share("infrared_transmittance") > 0.02:
            self._file.omissions.add("films that pass long waves", "taken as opaque", glass.name)
        if glass.yes("solar_diffusing"):
            self._file.omissions.add("translucent glass", "taken as clear", glass.name)
        numbers = {
            "thickness": glass.positive("thickness"),
            "conductivity": glass.positive("conductivity", 0.9),
            "outer_emissivity": glass.share(
                "front_side_infrared_hemispherical_emissivity", emissivity
            ),
            "inner_emissivity": glass.share(
                "back_side_infrared_hemispherical_emissivity", emissivity
            ),
        }
        table: Table = {"coated": False}  # EnergyPlus knows a coating by unequal reflectances alone
        if glass.text("optical_data_type").lower() == "spectral":
            rows = np.column_stack([WAVELENGTHS, self._spectrum(glass) * dimmed])
            table["spectrum"] = [[tidy(number, 4) for number in row] for row in rows]
        else:
            passed, outer, inner = self._optics(glass) * dimmed
            numbers |= dict(zip(_OPTICS, (passed, outer, inner), strict=True))
            table = table if outer == inner > MAX_PLAIN_REFLECTANCE else {}
        return {key: tidy(max(number, _LEAST), 5) for key, number in numbers.items()} | table

    def _optics(self, glass: Record) -> tuple[float, ...]:
        """A pane's solar transmittance and its outer and inner reflectance, at normal incidence."""
        if glass.kind == _PANES[1]:
            index = glass.number("solar_index_of_refraction", least=1)
            face = ((index - 1) / (index + 1)) ** 2
            extinction = glass.number("solar_extinction_coefficient", least=0)
            inside = exp(-extinction * glass.positive("thickness"))
            passed = (1 - face) ** 2 * inside / (1 - (face * inside) ** 2)
            return passed, *[face * (1 + passed * inside)] * 2
        names = "solar_transmittance", *(f"{x}_side_solar_reflectance" for x in ("front", "back"))
        if not glass.text(names[0]):
            raise glass.error("it has no solar transmittance. Give its spectral averages.")
        return tuple(glass.share(name) for name in names)

    def _spectrum(self, glass: Record) -> Array:
        """Those three figures in each solar band."""
        kinds = ["MaterialProperty:GlazingSpectralData"]
        data = self._file.linked(glass, "window_glass_spectral_data_set", kinds)
        rows = sorted(
            [data.as_number(text or "0", "value") for text in row]
            for row in data.groups(4, "wavelength")
        )
        if not rows:
            raise data.error("it is empty. Give its wavelengths.")
        wavelengths, *columns = np.transpose(rows)
        passed, *reflected = (np.interp(WAVELENGTHS, wavelengths, x).clip(0, 1) for x in columns)
        return np.column_stack([passed, *(np.minimum(x, 1 - passed) for x in reflected)])

    def _gas(self, gap: Record) -> str | Table:
        if gap.kind == "WindowMaterial:Gas":
            if (gas := gap.choice("gas_type", _GASES)) != "custom":
                return gas
            self._file.omissions.add("custom gases in windows", "taken as air", gap.name)
            return "air"
        count = int(gap.number("number_of_gases_in_mixture", least=1))
        shares: dict[str, float] = defaultdict(float)
        for name, share in zip(gap.rest[: 2 * count : 2], gap.rest[1::2], strict=False):
            if name.lower() not in get_args(GasName):
                raise gap.error(f"it has the gas {name!r}. Give Air, Argon, Krypton or Xenon.")
            shares[name.lower()] += gap.as_number(share or "0", "fraction", 0, 1)
        if not (whole := sum(shares.values())):
            raise gap.error("its gases have no fractions. Give some that add up to 1.")
        return {name: tidy(share / whole, 5) for name, share in shares.items()}


def _bars(record: Record, part: str, absorptance: float) -> Table:
    """The keys of a "frame" or a "divider"."""
    ratio = f"ratio_of_{part}_edge_glass_conductance_to_center_of_glass_conductance"
    emissivity = record.share(f"{part}_thermal_hemispherical_emissivity", 0.9)
    numbers = {
        "width": record.number(f"{part}_width"),
        "conductance": max(record.number(f"{part}_conductance", 0, least=0), _LEAST),
        "absorptance": record.share(f"{part}_solar_absorptance", absorptance),
        "outside_emissivity": max(emissivity, _LEAST),
        "inside_emissivity": _LEAST,
        "edge_ratio": record.positive(ratio, 1),
    }
    for key in "outside_projection", "inside_projection":
        numbers[key] = record.number(f"{part}_{key}", 0, least=0)
    return {key: tidy(number) for key, number in numbers.items()}
