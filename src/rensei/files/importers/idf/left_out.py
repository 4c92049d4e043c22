"""List the objects that are not read, where they could change the loads."""

import re
from collections.abc import Collection

from rensei.files.importers.idf.parsing.fields import TABLES
from rensei.files.importers.idf.parsing.objects import InputFile, Record

# Types that set how EnergyPlus solves and reports, or that act only through some other object.
_HARMLESS = re.compile(
    r"output|meter:|simulationcontrol|programcontrol|timestep|convergencelimits|shadowcalculation"
    r"|zoneairheatbalancealgorithm|heatbalancesettings|performanceprecision|hvacsystemroot"
    r"|scheduletypelimits|sizing|designspecification|curve:|table:|matrix:|fluidproperties"
    r"|environmentalimpact|fuelfactors|currencytype|componentcost|utilitycost|lifecyclecost"
    r"|exterior:|site:(watermains|precipitation|groundtemperature|solarandvisible|spectrumdata)"
    r"|roofirrigation|generator:|photovoltaicperformance|electricloadcenter|comfortviewfactor"
    r"|\w*contaminant|zonemrtcalculation|daylighting:referencepoint|externalinterface$"
    r"|externalinterface:.*from:variable|externalinterface:functionalmockupunitimport$"
    r"|energymanagementsystem:(?!actuator)|pythonplugin:(?!instance)|parametric:"
    r"|windowmaterial:|windowgap:|windowthermalmodel|construction:|(sub)?surfaceconstructionassign"
    r"|constructionassignmentset|surfaceproperty:othersideconditionsmodel|zoneearthtube:parameters"
    r"|zonecontrol:contaminant|surfaceconvectionalgorithm:|roomair(settings)?:|wateruse:(?!equipment)",
    re.IGNORECASE,
)
_HVAC = re.compile(
    r"zonehvac|spacehvac|airterminal|airloophvac|hvactemplate|fan|coil|evaporative|humidifier"
    r"|dehumidifier|heatexchanger|unitarysystem|airconditioner|zoneterminalunit|controller"
    r"|outdoorair:|branch|connector|nodelist|pipe:|piping|duct|pump|headeredpumps|temperingvalve"
    r"|loadprofile|solarcollector|boiler|chiller|heatpump|district|plant|centralheatpump|condenser"
    r"|coolingtower|fluidcooler|groundheatexchanger|waterheater|thermalstorage|availabilitymanager"
    r"|setpointmanager|faultmodel|zoneairmassflow|airflownetwork:distribution"
    r"|zonecontrol:(humidistat|thermostat:temperatureandhumidity)",
    re.IGNORECASE,
)
_WIRING = re.compile(
    r"branch|connector|nodelist|pipe:|duct|outdoorair:|\w+equipment(list|operation)"
    r"|availabilitymanager|setpointmanager|zonehvac:(equipment|airdistribution)",
    re.IGNORECASE,
)
_SUBJECTS = {
    r"daylighting:": ("daylighting controls", "left out, so the lights are not dimmed"),
    r"groundheattransfer:|site:grounddomain": (
        "models of the ground",
        "replaced by Rensei's own, with its default soil and no edge insulation",
    ),
    r"demandmanager": ("demand managers", "left out, so nothing is shed"),
    r"roomair": ("models of the room's air", "left out, so the air is well mixed"),
    r"refrigeration:": ("refrigeration", "left out, so it neither cools nor heats its rooms"),
    r"constructionproperty:internalheatsource": (
        "heat sources within constructions",
        "left out, so ideal loads act on the air in their place",
    ),
    r"zonecontrol:thermostat:operative": (
        "thermostats on operative temperature",
        "put on the air. For the mean of air and faces, set hvac.controls=operative",
    ),
    r"(zonecontrol:thermostat|thermostatsetpoint):thermalcomfort": (
        "thermostats on comfort",
        "left out",
    ),
    r"materialproperty:": (
        "phase change, moisture and varying properties of materials",
        "left out",
    ),
    r"pythonplugin:": ("Python plug-ins", "left out"),
}
# Plant that gives off heat to the zone which one of its fields names.
_IN_ZONES = {
    "waterheater:": ("water heaters in rooms", "left out, so their losses do not heat the rooms"),
    "wateruse:": ("hot water that is used in rooms", "left out, so it does not heat the rooms"),
    "pump:": ("pumps in rooms", "left out, so their losses do not heat the rooms"),
    "electricloadcenter:": ("electric plant in rooms", "left out, so it does not heat the rooms"),
}


def note_unread(file: InputFile, schedules: Collection[str]) -> None:
    """Add to the file's omissions. `schedules` are the names of those in use, in lower case."""
    zones = {zone.name.lower() for zone in file.all("Zone")}
    for record in file.records:
        kind = record.kind.lower()
        if record.kind in TABLES and not kind.startswith("hvactemplate:zone"):
            continue
        for start, omission in _IN_ZONES.items():
            if kind.startswith(start) and zones & {text.lower() for text in record.rest[1:]}:
                file.omissions.add(*omission, record.name)
        if kind == "energymanagementsystem:actuator":
            _note_actuator(file, record, schedules)
        elif _HVAC.match(kind):
            file.omissions.add(
                "the HVAC system",
                "replaced by sensible ideal loads, with no outdoor air and no limit",
                _family(record.kind),
            )
        elif not (_HARMLESS.match(kind) or kind.startswith("wateruse:")):
            known = (item for start, item in _SUBJECTS.items() if re.match(start, kind))
            file.omissions.add(
                *next(known, (f"objects of type {record.kind}", "left out")), record.name
            )
    _note_settings(file)


def _family(kind: str) -> str:
    """The first word of a type of equipment, and nothing for the objects that only connect it."""
    return "" if _WIRING.match(kind) else kind.partition(":")[0]


def _note_actuator(file: InputFile, record: Record, schedules: Collection[str]) -> None:
    """One that acts on the HVAC system, or on a schedule that only this uses, goes with it."""
    target = record.fields.get("actuated_component_unique") or [*record.rest, "", ""][1]
    kinds = [kind for kind in TABLES if not kind.startswith(("Schedule", "HVACTemplate", "Curve"))]
    is_read = any(file.has(target, kind) for kind in kinds)
    if is_read or target.lower() in (*schedules, "environment"):
        file.omissions.add(
            "EMS programs", "left out, so what they override keeps its values", target
        )


def _note_settings(file: InputFile) -> None:
    algorithm = file.first("HeatBalanceAlgorithm").text("algorithm")
    if algorithm and not algorithm.lower().startswith("conduction"):
        file.omissions.add("moisture in walls", "left out")
    shadows = file.first("ShadowCalculation")
    texts = [text.lower().removesuffix("shading") for text in shadows.rest]
    switches = [text.lower() for name, text in shadows.fields.items() if name.startswith("disable")]
    if not shadows.fields:  # in an IDF they have these places
        switches = texts[8:10] if file.version >= (9, 3) else texts[7:9]
    if "yes" in switches or {"scheduled", "imported"} & {*texts}:
        file.omissions.add("given or disabled shadows", "computed from the geometry")
    for record in file.all("Construction:InternalSource"):
        file.omissions.add(*_SUBJECTS["constructionproperty:internalheatsource"], record.name)
