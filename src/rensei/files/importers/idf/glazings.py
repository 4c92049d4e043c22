"""Write the glazings that the model uses, and the frames and blinds of its windows."""

from math import exp

import numpy as np

from rensei.files.importers.idf.constructions import layer_names
from rensei.files.importers.idf.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.idf.zones import APERTURES
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy

_SIMPLE = "WindowMaterial:SimpleGlazingSystem"
_PANES = ("WindowMaterial:Glazing", "WindowMaterial:Glazing:RefractionExtinctionMethod")
_GAPS = ("WindowMaterial:Gas", "WindowMaterial:GasMixture")
_DEVICES = ("WindowMaterial:Shade", "WindowMaterial:Blind", "WindowMaterial:Screen")
_MATERIALS = (*_PANES, _SIMPLE, *_GAPS, *_DEVICES)
_GASES = {name: name.lower() for name in ("Air", "Argon", "Krypton", "Xenon", "Custom")}
# The middles (um) of 25 bands that each hold as much of the direct sun of ASTM G173, up to 2.5 um.
_WAVELENGTHS = (
    *(0.375, 0.425, 0.458, 0.484, 0.511, 0.538, 0.564, 0.591, 0.618, 0.646, 0.674, 0.704, 0.738),
    *(0.774, 0.809, 0.849, 0.89, 0.959, 1.016, 1.073, 1.179, 1.263, 1.514, 1.664, 2.15),
)


class Glazings:
    """The glazings asked for so far."""

    def __init__(self, file: InputFile, schedules: Schedules) -> None:
        self.entries: Table = {}
        self._file, self._schedules = file, schedules
        self._keys = Keys()
        self._controls = {
            file.named(control, name, "window", APERTURES): control
            for control in reversed(file.all("WindowShadingControl"))
            for name in filter(None, control.rest)
        }

    def is_glazing(self, construction: Record) -> bool:
        return self._file.find(construction.text("outside_layer"), _MATERIALS) is not None

    def window(self, window: Record, construction: Record) -> Table:
        """The keys of a window or a glass door, apart from its shape."""
        table = {"glazing": self._of(construction)}
        if window.text("frame_and_divider"):
            kinds = ["WindowProperty:FrameAndDivider"]
            table |= self._frame(self._file.linked(window, "frame_and_divider", kinds))
        control = self._controls.get(window)
        if window.text("shading_control"):
            control = self._file.linked(
                window, "shading_control", ["WindowProperty:ShadingControl"]
            )
        if control:
            self._file.omissions.add("blinds", "left out", control.name)
        return table

    def _frame(self, frame: Record) -> Table:
        if frame.number("frame_width", 0) or frame.number("divider_width", 0):
            self._file.omissions.add("frames", "left out", frame.name)
        return {}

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
            }
            return key
        panes: list[Table] = []
        for layer in layers:
            if layer.kind in _PANES:
                panes.append(self._pane(layer))
            elif layer.kind in _GAPS and panes:
                width = panes[-1].get("gap", 0) + layer.positive("thickness")
                panes[-1] |= {"gap": tidy(width), "gas": self._gas(layer)}
        if not panes or "gap" in panes[-1] or not all("gap" in pane for pane in panes[:-1]):
            raise construction.error("it is no glazing. Give panes, with a gas between each two.")
        self.entries[key] = {"panes": panes}
        return key

    def _pane(self, glass: Record) -> Table:
        passed, outer, inner = self._optics(glass)
        dirt = glass.share("dirt_correction_factor_for_solar_and_visible_transmittance", 1)
        emissivity = glass.share("infrared_hemispherical_emissivity", 0.84)
        if glass.share("infrared_transmittance") > 0.02:
            self._file.omissions.add("films that pass long waves", "taken as opaque", glass.name)
        if glass.yes("solar_diffusing"):
            self._file.omissions.add("translucent glass", "taken as clear", glass.name)
        numbers = {
            "thickness": glass.positive("thickness"),
            "transmittance": passed * dirt,
            "outer_reflectance": outer,
            "inner_reflectance": inner,
            "outer_emissivity": glass.share(
                "front_side_infrared_hemispherical_emissivity", emissivity
            ),
            "inner_emissivity": glass.share(
                "back_side_infrared_hemispherical_emissivity", emissivity
            ),
        }
        return {key: tidy(max(number, 1e-4), 5) for key, number in numbers.items()}

    def _optics(self, glass: Record) -> tuple[float, ...]:
        """A pane's solar transmittance and its outer and inner reflectance, at normal incidence."""
        if glass.kind == _PANES[1]:
            index = glass.number("solar_index_of_refraction", least=1)
            face = ((index - 1) / (index + 1)) ** 2
            extinction = glass.number("solar_extinction_coefficient", least=0)
            inside = exp(-extinction * glass.positive("thickness"))
            passed = (1 - face) ** 2 * inside / (1 - (face * inside) ** 2)
            return passed, *[face * (1 + passed * inside)] * 2
        if glass.text("optical_data_type").lower() != "spectral":
            names = (
                "solar_transmittance",
                *(f"{x}_side_solar_reflectance" for x in ("front", "back")),
            )
            if not glass.text(names[0]):
                raise glass.error("it has no solar transmittance. Give its spectral averages.")
            return tuple(glass.share(name) for name in names)
        kinds = ["MaterialProperty:GlazingSpectralData"]
        data = self._file.linked(glass, "window_glass_spectral_data_set", kinds)
        rows = sorted(
            [data.as_number(text or "0", "value") for text in row]
            for row in data.groups(4, "wavelength")
        )
        if not rows:
            raise data.error("it is empty. Give its wavelengths.")
        self._file.omissions.add("spectral glass", "averaged over the sun's spectrum", glass.name)
        wavelengths, *columns = np.transpose(rows)
        return tuple(float(np.interp(_WAVELENGTHS, wavelengths, x).mean()) for x in columns)

    def _gas(self, gap: Record) -> str:
        if gap.kind == "WindowMaterial:Gas":
            gas = gap.choice("gas_type", _GASES)
        else:
            count = int(gap.number("number_of_gases_in_mixture", least=1))
            shares = {
                name.lower(): gap.as_number(share or "0", "fraction")
                for name, share in zip(gap.rest[: 2 * count : 2], gap.rest[1::2], strict=False)
            }
            gas = max(shares, key=shares.__getitem__, default="air")
            self._file.omissions.add("mixtures of gases", "taken as their main gas", gap.name)
        if gas not in ("air", "argon", "krypton"):
            gas = "krypton" if gas == "xenon" else "air"
            self._file.omissions.add("rare gases in windows", f"taken as {gas}", gap.name)
        return gas
