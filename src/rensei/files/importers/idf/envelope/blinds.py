"""Write the shades, blinds and screens of windows, with the rules that close them."""

from statistics import fmean

from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

DEVICES = ("WindowMaterial:Shade", "WindowMaterial:Blind", "WindowMaterial:Screen")
POSITIONS = {
    **dict.fromkeys(("InteriorShade", "InteriorBlind"), "inside"),
    **dict.fromkeys(("ExteriorShade", "ExteriorBlind", "ExteriorScreen"), "outside"),
    **dict.fromkeys(("BetweenGlassShade", "BetweenGlassBlind"), "between"),
    "SwitchableGlazing": "",
    "InteriorNonInsulatingShade": "inside",
    "InteriorInsulatingShade": "inside",
    "ExteriorNonInsulatingShade": "outside",
    "ExteriorInsulatingShade": "outside",
}
_FIRST, _SECOND = "setpoint", "setpoint_2"  # the fields that hold a rule's limits
_HEATING, _COOLING = {"room_below": 21.5}, {"room_above": 23.0}  # °C; these stand in for loads
_NIGHT, _DAY = {"night": True}, {"night": False}
_COLD_NIGHT = _NIGHT | {"outdoors_below": _FIRST}
_SUNNY_COOLING = _COOLING | {"sun_above": _FIRST}
# The rules of each type of control. Those with None need a model of daylight.
_RULES: dict[str, list[Table] | None] = {
    "AlwaysOn": [{}],
    "AlwaysOff": [],
    "OnIfScheduleAllows": [{}],
    "OnIfHighSolarOnWindow": [{"sun_above": _FIRST}],
    "OnIfHighHorizontalSolar": [{"horizontal_sun_above": _FIRST}],
    "OnIfHighOutdoorAirTemperature": [{"outdoors_above": _FIRST}],
    "OnIfHighZoneAirTemperature": [{"room_above": _FIRST}],
    "OnIfHighZoneCooling": [_COOLING],
    "OnIfHighGlare": None,
    "MeetDaylightIlluminanceSetpoint": None,
    "OnNightIfLowOutdoorTempAndOffDay": [_COLD_NIGHT],
    "OnNightIfLowInsideTempAndOffDay": [_NIGHT | {"room_below": _FIRST}],
    "OnNightIfHeatingAndOffDay": [_NIGHT | _HEATING],
    "OnNightIfLowOutdoorTempAndOnDayIfCooling": [_COLD_NIGHT, _DAY | _COOLING],
    "OnNightIfHeatingAndOnDayIfCooling": [_NIGHT | _HEATING, _DAY | _COOLING],
    "OffNightAndOnDayIfCoolingAndHighSolarOnWindow": [_SUNNY_COOLING],
    "OnNightAndOnDayIfCoolingAndHighSolarOnWindow": [_NIGHT, _SUNNY_COOLING],
    **{
        f"OnIfHigh{air}AirTempAndHigh{sun}": [{temperature: _FIRST, irradiance: _SECOND}]
        for air, temperature in (("Outdoor", "outdoors_above"), ("Zone", "room_above"))
        for sun, irradiance in (
            ("SolarOnWindow", "sun_above"),
            ("HorizontalSolar", "horizontal_sun_above"),
        )
    },
    **{
        f"OnIfHighSolarOrHighLuminanceTill{end}": [{"sun_above": _FIRST}]
        for end in ("Midnight", "Sunset", "NextMorning")
    },
}
_SIDES = "top", "bottom", "left_side", "right_side"
_LEAST_EMISSIVITY = 1e-4


def rules(file: InputFile, schedules: Schedules, control: Record) -> list[Table]:
    """The rules of a shading control. With none, the device stays open."""
    kind = control.choice("shading_control_type", {name: name for name in _RULES})
    note = file.omissions.add
    if (found := _RULES[kind]) is None:
        note("blinds that follow daylight", "left open", control.name)
        return []
    if "Luminance" in kind or control.yes("glare_control_is_active"):
        note(
            "blinds that follow daylight", "closed only while their other rule holds", control.name
        )
    if "Heating" in kind or "Cooling" in kind:
        treatment = (
            "closed by the room's air instead: above 23 °C for cooling, below 21.5 for heating"
        )
        note("blinds that follow a load", treatment, control.name)
    shared = {}
    is_scheduled = kind != "AlwaysOn" and control.yes("shading_control_is_scheduled")
    if kind == "OnIfScheduleAllows" or is_scheduled:
        shared["schedule"] = schedules.switch(control, "schedule")
    return [
        {
            key: tidy(control.number(it, 0)) if isinstance(it, str) else it
            for key, it in rule.items()
        }
        | shared
        for rule in found
    ]


def device(file: InputFile, material: Record, control: Record) -> Table:
    """The keys of a blind, apart from its position and its rules."""
    kind = material.kind.rpartition(":")[2].lower()
    prefix, defaults = {
        "shade": ("", (0.5, 0.5, 0.5, 0.5)),
        "blind": ("blind_", (0.5, 0.0, 0.5, 0.5)),
        "screen": ("", (0.0, 0.0, 0.0, 0.0)),
    }[kind]
    numbers = {"shade": _shade, "blind": _slat, "screen": _screen}[kind](material)
    if (whole := numbers["transmittance"] + numbers["reflectance"]) > 1:
        raise material.error(f"it passes and reflects {whole:g} of the sun. Keep that within 1.")
    numbers["emissivity"] = max(numbers["emissivity"], _LEAST_EMISSIVITY)
    numbers["gap"] = material.positive(
        f"{kind}_to_glass_distance", 0.05 - 0.025 * (kind == "screen")
    )
    numbers["edge_opening"] = fmean(
        material.share(f"{prefix}{side}_opening_multiplier", default)
        for side, default in zip(_SIDES, defaults, strict=True)
    )
    table: Table = {key: tidy(number) for key, number in numbers.items()}
    return table | {"slats": _slats(file, material, control)} if kind == "blind" else table


def _shade(material: Record) -> dict[str, float]:
    return {
        "transmittance": material.share("solar_transmittance", None),
        "reflectance": material.share("solar_reflectance", None),
        "emissivity": material.share("infrared_hemispherical_emissivity", None),
        "long_wave_transmittance": material.share("infrared_transmittance"),
        "resistance": material.positive("thickness") / material.positive("conductivity"),
        "permeability": material.share("airflow_permeability"),
    }


def _screen(material: Record) -> dict[str, float]:
    """Its wires send a part of what they reflect onwards, through the holes beside them."""
    covered = material.positive("screen_material_diameter")
    covered /= material.positive("screen_material_spacing")
    if not 0.01 < covered < 1:
        raise material.error("its wires do not fit. Give a diameter of 1 to 99 % of the spacing.")
    openness, reflectance = (1 - covered) ** 2, material.share("diffuse_solar_reflectance", None)
    reflectance = min(reflectance, 1 - openness)
    methods = {"DoNotModel": 0.0, "ModelAsDiffuse": 1.0, "ModelAsDirectBeam": 1.0}
    counted = material.choice(
        "reflected_beam_transmittance_accounting_method", methods, "ModelAsDiffuse"
    )
    onwards = counted * reflectance * (1 - covered) / 2
    return {
        "transmittance": openness + onwards,
        "reflectance": reflectance - onwards,
        "openness": openness,
        "emissivity": material.share("thermal_hemispherical_emissivity", 0.9),
    }


def _slat(material: Record) -> dict[str, float]:
    def of_sides(name: str, default: float | None) -> float:
        return fmean(material.share(f"{x}_side_slat_{name}", default) for x in ("front", "back"))

    return {
        "transmittance": material.share("slat_beam_solar_transmittance"),
        "reflectance": of_sides("beam_solar_reflectance", None),
        "emissivity": of_sides("infrared_hemispherical_emissivity", 0.9),
    }


def _slats(file: InputFile, material: Record, control: Record) -> Table:
    front, back = (
        material.share(f"{x}_side_slat_beam_solar_reflectance") for x in ("front", "back")
    )
    if front != back:
        file.omissions.add("slats with two colours", "given their mean", material.name)
    if control.text("type_of_slat_angle_control_for_blinds").lower() not in ("", "fixedslatangle"):
        file.omissions.add("slats that turn", "kept at the blind's own angle", control.name)
    slats: Table = {
        "width": tidy(material.positive("slat_width")),
        "spacing": tidy(material.positive("slat_separation")),
        "thickness": tidy(material.number("slat_thickness", 0.00025, least=0)),
        "angle": tidy(90 - material.number("slat_angle", 45, 0, 180)),
    }
    if material.choice("slat_orientation", {"Horizontal": False, "Vertical": True}, "Horizontal"):
        slats["vertical"] = True
    return slats
