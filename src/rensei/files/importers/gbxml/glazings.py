"""Write the glazings of the windows."""

from rensei.components.data import entries
from rensei.components.envelope.fabric import nfrc_glazing
from rensei.files.importers.gbxml import units
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy

_CLEAR_PANE = 0.87  # the solar heat gain coefficient to which a shading coefficient refers
_CLEAR_DOUBLE = {"u_value": 2.8, "solar_heat_gain": 0.76}  # for one of the two that is missing
_GASES = ("air", "argon", "krypton")


class Glazings:
    """The glazings asked for so far."""

    def __init__(self, file: InputFile) -> None:
        self.entries: Table = {}
        self._file = file
        self._keys = Keys(entries("glazings"))

    def of(self, opening: Element) -> str | None:
        """The key of an opening's glazing. Its own figures count before those of its type."""
        kind = self._file.optional(opening, "windowTypeIdRef", "WindowType")
        sources = [self._file.optional(opening, "constructionIdRef", "Construction"), kind, opening]
        table: Table = {}
        for source in filter(None, sources):
            table |= _figures(source)
        name = (kind or opening).name
        if opening.first("ShadeControl") or (kind and kind.all("Blind")):
            self._file.omissions.add("blinds", "left out", name)
        if kind and kind.all("Frame"):
            self._file.omissions.add("frames", "left out, so the glazing fills the opening", name)
        if table.keys() != _CLEAR_DOUBLE.keys():
            if kind and (panes := self._panes(kind)):
                table = {"panes": panes}
            elif table:
                treatment = "given the other figure of clear double glazing"
                self._file.omissions.add(
                    "windows with one of U-value and solar gain", treatment, name
                )
                table = _CLEAR_DOUBLE | table
            else:
                return None
        if 0 < table.get("u_value", 0) <= nfrc_glazing.MAX_U_VALUE:
            table["rated_by"] = "nfrc"
        key = self._keys.of((kind, repr(table)), name, "glazing")
        self.entries[key] = table
        return key

    def _panes(self, kind: Element) -> list[Table]:
        """From the outside inwards, or none unless each has its solar transmittance."""
        panes: list[Table] = []
        for layer in kind.children:
            if layer.tag == "Glaze":
                panes.append(self._pane(layer))
            elif layer.tag == "Gap" and panes:
                if width := self._file.length(layer, "Thickness"):
                    panes[-1]["gap"] = tidy(width)
                if (gas := layer.get("gas").lower() or "air") in _GASES:
                    panes[-1]["gas"] = gas
                else:
                    self._file.omissions.add("rare gases in windows", "taken as air", kind.name)
        return panes if all("transmittance" in pane for pane in panes) else []

    def _pane(self, glass: Element) -> Table:
        numbers = {
            "thickness": self._file.length(glass, "Thickness"),
            "transmittance": glass.share("Transmittance", "Solar"),
            "outer_reflectance": glass.share("Reflectance", "ExtSolar"),
            "inner_reflectance": glass.share("Reflectance", "IntSolar"),
            "outer_emissivity": glass.share("Emittance", "ExtIR"),
            "inner_emissivity": glass.share("Emittance", "IntIR"),
        }
        return {key: tidy(max(it, 1e-4)) for key, it in numbers.items() if it is not None}


def _figures(element: Element) -> Table:
    """The U-value and the solar heat gain at normal incidence, as far as it states them."""
    table: Table = {}
    if u_value := element.amount("U-value", units.U_VALUE):
        table["u_value"] = tidy(u_value)
    gains = [item for item in element.all("SolarHeatGainCoeff") if item.text]
    if gains:
        normal = min(gains, key=lambda it: it.attribute("solarIncidentAngle", "0").number())
        table["solar_heat_gain"] = tidy(normal.fraction())
    elif shading := element.first("ShadingCoeff"):
        table["solar_heat_gain"] = tidy(_CLEAR_PANE * shading.fraction())
    return table
