"""The fields of the EnergyPlus objects that are read, in every version from 7.2 on.

The library `idfkit` has whole schemas, but none before 8.9, whose fields it then misreads in
silence, and importing it takes longer than reading a building. So the positions are listed here,
and a test compares them with its schemas.

A field has its name in epJSON, as `short_name` shortens it. `space>=9.6` exists from that version
on, and `start_year<9.0` before it. `_` is a field that is not read, and `_*3` three such. What
follows `|` repeats, with `{}` where epJSON may number it.
"""

import re
from dataclasses import dataclass
from functools import cache

from rensei.files.importers.schedule_tables import DAYS

Version = tuple[int, int]
OLDEST: Version = (7, 2)
NEWEST: Version = (26, 2)

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
DAY_TYPES = (*DAYS, "holiday", "summerdesignday", "winterdesignday", "customday1", "customday2")
EQUIPMENT = (
    *("ElectricEquipment", "GasEquipment", "HotWaterEquipment"),
    *("SteamEquipment", "OtherEquipment"),
)
SERVERS = "ElectricEquipment:ITE:AirCooled"
_LINE = "name coefficient1_constant coefficient2_x"
_RANGE = "minimum_value_of_{0} maximum_value_of_{0}"
_OUTPUT = "minimum_curve_output maximum_curve_output | _"
CURVES = {
    "Curve:Linear": f"{_LINE} {_RANGE.format('x')} {_OUTPUT}",
    "Curve:Quadratic": f"{_LINE} coefficient3_x_2 {_RANGE.format('x')} {_OUTPUT}",
    "Curve:Cubic": f"{_LINE} coefficient3_x_2 coefficient4_x_3 {_RANGE.format('x')} {_OUTPUT}",
    "Curve:Biquadratic": (
        f"{_LINE} coefficient3_x_2 coefficient4_y coefficient5_y_2 coefficient6_x_y "
        f"{_RANGE.format('x')} {_RANGE.format('y')} {_OUTPUT}"
    ),
}

_SHORTENINGS = (
    (r"_names?_?$|_at_normal_incidence$", ""),
    (r"^(source_)?zone_or_\w+", r"\1zone"),
    (r"^space_or_spacelist", "space"),
    (r"^(watts|power|flow_rate|flow|people)_per_(zone_)?", "per_"),
    (r"^zone_floor_area_per", "floor_area_per"),
    (r"^(number_of_people|design_\w+|exposed_perimeter)_calculation_method", "method"),
    (r"^(lighting_level|number_of_people)$", "design_level"),
    (r"^number_of_people_schedule", "schedule"),
    (r"^\w+_definition$", "definition"),
    (r"^(m..imum)_zone_temperature", r"\1_receiving_temperature"),
    (r"source_zone_temperature", "source_temperature"),
    (r"^outside_boundary_condition", "boundary"),
    (r"^starting_(.)_coordinate", r"\1"),
    (r"_(from|of|above)_window(_or)?(_door)?(_width|_height)?$", ""),
    (r"_ground_(temperature|reflectance)$", ""),
    (r"_schedule_day$", ""),
    (r"^(air_mass_flow_(coefficient|exponent))_\w+", r"\1"),
    (r"^indoor_and_outdoor_temperature_difference_(\w+_limit)_\w+", r"\1"),
)

_VERTICES = "| vertex_{}_x_coordinate vertex_{}_y_coordinate vertex_{}_z_coordinate"
_DETAILED = (
    "construction zone space>=9.6 boundary boundary_object sun_exposure wind_exposure "
    f"view_factor_to_ground number_of_vertices {_VERTICES}"
)
_PLACED = "azimuth_angle tilt_angle x y z length"
_SURFACE = "name construction zone space>=9.6"
_APERTURE = "name construction building_surface"
_IN_WALL = "multiplier x z length height"
_FINISH = (
    "thermal_absorptance solar_absorptance _ thermal_absorptance_inside_face "
    "solar_absorptance_inside_face _"
)
_OVERHANG = "name window_or_door height tilt_angle left_extension right_extension"
_FIN = "{0}_extension {0}_distance_above_top {0}_distance_below_bottom {0}_tilt_angle {0}_{1}"
_SHADING_CONTROL = (
    "shading_type construction_with_shading shading_control_type schedule setpoint "
    "shading_control_is_scheduled glare_control_is_active shading_device_material "
    "type_of_slat_angle_control_for_blinds slat_angle_schedule setpoint_2"
)
_LEVEL = "method design_level per_floor_area per_person"
_PEOPLE = (
    "method design_level per_floor_area floor_area_per_person fraction_radiant "
    "sensible_heat_fraction"
)
_LIGHTS = f"{_LEVEL} return_air_fraction fraction_radiant fraction_visible"
_EQUIPMENT = f"{_LEVEL} fraction_latent fraction_radiant fraction_lost _*2"
_FLOW = "name zone schedule method design_flow_rate per_floor_area {} air_changes_per_hour"
_TERMS = (
    "constant_term_coefficient temperature_term_coefficient velocity_term_coefficient "
    "velocity_squared_term_coefficient"
)
_LIMITS = " ".join(
    f"{limit}_temperature {limit}_temperature_schedule"
    for limit in ("minimum_indoor", "maximum_indoor", "delta", "minimum_outdoor", "maximum_outdoor")
)
_MIXING = f"{_FLOW.format('per_person')} source_zone delta_temperature " + " ".join(
    f"{limit}_temperature_schedule"
    for limit in (
        *("delta", "minimum_receiving", "maximum_receiving", "minimum_source", "maximum_source"),
        *("minimum_outdoor", "maximum_outdoor"),
    )
)
_FILMS = " ".join(
    f"{film}_location {film}_type {film} {film}_schedule _"
    for film in ("convection_coefficient_1", "convection_coefficient_2")
)
_CRACK = "name air_mass_flow_coefficient air_mass_flow_exponent"
_OPENING = (
    "opening_factor_{0} discharge_coefficient_for_opening_factor_{0} "
    "width_factor_for_opening_factor_{0} height_factor_for_opening_factor_{0} _"
)
_VENTING = (
    "ventilation_control_mode ventilation_control_zone_temperature_setpoint_schedule "
    "minimum_venting_open_factor lower_limit upper_limit _*2 venting_availability_schedule"
)

TABLES = {
    "Version": "version_identifier",
    "Building": "name north_axis terrain _*2 solar_distribution _*2 construction_assignment_set",
    "Compliance:Building": "building_rotation_for_appendix_g",
    "SurfaceConvectionAlgorithm:Inside": "algorithm",
    "SurfaceConvectionAlgorithm:Outside": "algorithm",
    "HeatBalanceAlgorithm": "algorithm _*3",
    "ZoneCapacitanceMultiplier:ResearchSpecial": (
        "name>=8.7 zone>=8.7 temperature_capacity_multiplier _*3"
    ),
    "RunPeriod": (
        "name begin_month begin_day_of_month begin_year>=9.0 end_month end_day_of_month "
        "end_year>=9.0 day_of_week_for_start_day _*2 apply_weekend_holiday_rule "
        "use_weather_file_rain_indicators _*3 start_year<9.0"
    ),
    "RunPeriodControl:SpecialDays": "name start_date duration special_day_type",
    "RunPeriodControl:DaylightSavingTime": "start_date end_date",
    "Site:Location": "name latitude longitude _*3",
    "Site:WeatherStation": (
        "wind_sensor_height_above_ground wind_speed_profile_exponent "
        "wind_speed_profile_boundary_layer_thickness _"
    ),
    "Site:HeightVariation": (
        "wind_speed_profile_exponent wind_speed_profile_boundary_layer_thickness "
        "air_temperature_gradient_coefficient"
    ),
    "Site:GroundTemperature:BuildingSurface": " ".join(MONTHS),
    "Site:GroundTemperature:FCfactorMethod": " ".join(MONTHS),
    "Site:GroundReflectance": " ".join(MONTHS),
    "Site:GroundReflectance:SnowModifier": "ground_reflected_solar_modifier _",
    # Schedules
    "Schedule:Constant": "name _ hourly_value",
    "Schedule:Compact": "name _ | field",
    "Schedule:Year": (
        "name _ | schedule_week_name_{} start_month_{} start_day_{} end_month_{} end_day_{}"
    ),
    "Schedule:Week:Daily": f"name {' '.join(DAY_TYPES)}",
    "Schedule:Week:Compact": "name | daytype_list schedule_day_name",
    "Schedule:Day:Hourly": "name _ | hour_{}",
    "Schedule:Day:Interval": "name _ interpolate_to_timestep | time value_until_time",
    "Schedule:Day:List": "name _ interpolate_to_timestep minutes_per_item | value",
    "Schedule:Year:Rules": (
        "name _ default_day_schedule _*2 holiday_schedule custom_day_1_schedule "
        "custom_day_2_schedule"
    ),
    "Schedule:Week:Rule": (
        "name schedule_year_rules rule_priority_order day_schedule "
        f"{' '.join(f'apply_{day}' for day in DAYS)} | start_month start_day end_month end_day"
    ),
    "Schedule:File": (
        "name _ file column_number rows_to_skip_at_top number_of_hours_of_data column_separator "
        "interpolate_to_timestep minutes_per_item adjust_schedule_for_daylight_savings"
    ),
    "ExternalInterface:Schedule": "name _ initial_value",
    "ExternalInterface:FunctionalMockupUnitImport:To:Schedule": "name _*4 initial_value",
    "ExternalInterface:FunctionalMockupUnitExport:To:Schedule": "schedule _*2 initial_value",
    # Materials and constructions
    "Material": f"name roughness thickness conductivity density specific_heat {_FINISH}",
    "Material:NoMass": f"name roughness thermal_resistance {_FINISH}",
    "Material:AirGap": "name thermal_resistance",
    "Material:InfraredTransparent": "name",
    "Material:RoofVegetation": (
        "name _*6 roughness thickness conductivity_of_dry_soil density_of_dry_soil "
        "specific_heat_of_dry_soil thermal_absorptance solar_absorptance _*5"
    ),
    "Construction": "name outside_layer | layer_{}",
    "Construction:InternalSource": "name _*4 _>=9.4 outside_layer | layer_{}",
    "Construction:FfactorGroundFloor": "name f_factor area perimeterexposed",
    "Construction:CfactorUndergroundWall": "name c_factor height",
    "Construction:AirBoundary": (
        "name _<9.5 _<9.5 air_exchange_method simple_mixing_air_changes_per_hour "
        "simple_mixing_schedule"
    ),
    "WindowMaterial:SimpleGlazingSystem": "name u_factor solar_heat_gain_coefficient _",
    "WindowMaterial:Glazing": (
        "name optical_data_type window_glass_spectral_data_set thickness solar_transmittance "
        "front_side_solar_reflectance back_side_solar_reflectance _*3 infrared_transmittance "
        "front_side_infrared_hemispherical_emissivity back_side_infrared_hemispherical_emissivity "
        "conductivity dirt_correction_factor_for_solar_and_visible_transmittance solar_diffusing "
        "_*5"
    ),
    "WindowMaterial:Glazing:RefractionExtinctionMethod": (
        "name thickness solar_index_of_refraction solar_extinction_coefficient _*2 "
        "infrared_transmittance infrared_hemispherical_emissivity conductivity "
        "dirt_correction_factor_for_solar_and_visible_transmittance solar_diffusing"
    ),
    "MaterialProperty:GlazingSpectralData": (
        "name | wavelength_{} transmittance_{} front_reflectance_{} back_reflectance_{}"
    ),
    "WindowMaterial:Gas": "name gas_type thickness _*11",
    "WindowMaterial:GasMixture": (
        "name thickness number_of_gases_in_mixture | gas_{}_type gas_{}_fraction"
    ),
    "WindowMaterial:Shade": (
        "name solar_transmittance solar_reflectance _*2 infrared_hemispherical_emissivity "
        "infrared_transmittance thickness conductivity shade_to_glass_distance "
        "top_opening_multiplier bottom_opening_multiplier left_side_opening_multiplier "
        "right_side_opening_multiplier airflow_permeability"
    ),
    "WindowMaterial:Screen": (
        "name reflected_beam_transmittance_accounting_method diffuse_solar_reflectance _ "
        "thermal_hemispherical_emissivity _ screen_material_spacing screen_material_diameter "
        "screen_to_glass_distance top_opening_multiplier bottom_opening_multiplier "
        "left_side_opening_multiplier right_side_opening_multiplier _"
    ),
    "WindowMaterial:Blind": (
        "name slat_orientation slat_width slat_separation slat_thickness slat_angle _ "
        "slat_beam_solar_transmittance front_side_slat_beam_solar_reflectance "
        "back_side_slat_beam_solar_reflectance _*10 "
        "front_side_slat_infrared_hemispherical_emissivity "
        "back_side_slat_infrared_hemispherical_emissivity blind_to_glass_distance "
        "blind_top_opening_multiplier blind_bottom_opening_multiplier "
        "blind_left_side_opening_multiplier blind_right_side_opening_multiplier _*2"
    ),
    "WindowProperty:FrameAndDivider": (
        "name frame_width frame_outside_projection frame_inside_projection frame_conductance "
        "ratio_of_frame_edge_glass_conductance_to_center_of_glass_conductance "
        "frame_solar_absorptance _ frame_thermal_hemispherical_emissivity divider_type "
        "divider_width number_of_horizontal_dividers number_of_vertical_dividers "
        "divider_outside_projection divider_inside_projection divider_conductance "
        "ratio_of_divider_edge_glass_conductance_to_center_of_glass_conductance "
        "divider_solar_absorptance _ divider_thermal_hemispherical_emissivity "
        "outside_reveal_solar_absorptance _ inside_sill_solar_absorptance _ "
        "inside_reveal_solar_absorptance _"
    ),
    "WindowProperty:ShadingControl": f"name {_SHADING_CONTROL}",
    "WindowShadingControl": f"name zone _ {_SHADING_CONTROL} _*2 | fenestration_surface_name",
    # Geometry
    "GlobalGeometryRules": (
        "starting_vertex_position vertex_entry_direction coordinate_system _ "
        "rectangular_surface_coordinate_system"
    ),
    "Zone": (
        "name direction_of_relative_north x_origin y_origin z_origin _ multiplier ceiling_height "
        "volume floor_area zone_inside_convection_algorithm zone_outside_convection_algorithm "
        "part_of_total_floor_area"
    ),
    "ZoneList": "name | zone_name",
    "ZoneGroup": "name zone_list zone_list_multiplier",
    "Space": (
        "name zone ceiling_height>=22.2 volume>=22.2 floor_area _ "
        "construction_assignment_set>=26.2 | tag"
    ),
    "SpaceList": "name | space_name",
    "BuildingSurface:Detailed": f"name surface_type {_DETAILED}",
    "Wall:Detailed": f"name {_DETAILED}",
    "RoofCeiling:Detailed": f"name {_DETAILED}",
    "Floor:Detailed": f"name {_DETAILED}",
    "Wall:Exterior": f"{_SURFACE} {_PLACED} height",
    "Wall:Adiabatic": f"{_SURFACE} {_PLACED} height",
    "Wall:Underground": f"{_SURFACE} {_PLACED} height",
    "Wall:Interzone": f"{_SURFACE} boundary_object {_PLACED} height",
    "Roof": f"{_SURFACE} {_PLACED} width",
    "Ceiling:Adiabatic": f"{_SURFACE} {_PLACED} width",
    "Ceiling:Interzone": f"{_SURFACE} boundary_object {_PLACED} width",
    "Floor:GroundContact": f"{_SURFACE} {_PLACED} width",
    "Floor:Adiabatic": f"{_SURFACE} {_PLACED} width",
    "Floor:Interzone": f"{_SURFACE} boundary_object {_PLACED} width",
    "FenestrationSurface:Detailed": (
        "name surface_type construction building_surface boundary_object view_factor_to_ground "
        f"shading_control<9.0 frame_and_divider multiplier number_of_vertices {_VERTICES}"
    ),
    "Window": f"{_APERTURE} shading_control<9.0 frame_and_divider {_IN_WALL}",
    "GlazedDoor": f"{_APERTURE} shading_control<9.0 frame_and_divider {_IN_WALL}",
    "Door": f"{_APERTURE} {_IN_WALL}",
    "Window:Interzone": f"{_APERTURE} boundary_object {_IN_WALL}",
    "GlazedDoor:Interzone": f"{_APERTURE} boundary_object {_IN_WALL}",
    "Door:Interzone": f"{_APERTURE} boundary_object {_IN_WALL}",
    "InternalMass": "name construction zone space>=9.6 surface_area",
    "Shading:Site": f"name {_PLACED} height",
    "Shading:Building": f"name {_PLACED} height",
    "Shading:Site:Detailed": f"name transmittance_schedule number_of_vertices {_VERTICES}",
    "Shading:Building:Detailed": f"name transmittance_schedule number_of_vertices {_VERTICES}",
    "Shading:Zone:Detailed": (
        f"name base_surface transmittance_schedule number_of_vertices {_VERTICES}"
    ),
    "Shading:Overhang": f"{_OVERHANG} depth",
    "Shading:Overhang:Projection": f"{_OVERHANG} depth_as_fraction",
    "Shading:Fin": (
        f"name window_or_door {_FIN.format('left', 'depth')} {_FIN.format('right', 'depth')}"
    ),
    "Shading:Fin:Projection": (
        f"name window_or_door {_FIN.format('left', 'depth_as_fraction')} "
        f"{_FIN.format('right', 'depth_as_fraction')}"
    ),
    "ShadingProperty:Reflectance": (
        "shading_surface diffuse_solar_reflectance_of_unglazed_part_of_shading_surface _ "
        "fraction_of_shading_surface_that_is_glazed _"
    ),
    "SurfaceProperty:ConvectionCoefficients": f"surface {_FILMS}",
    "SurfaceProperty:ConvectionCoefficients:MultipleSurface": f"surface_type {_FILMS}",
    "SurfaceProperty:OtherSideCoefficients": (
        "name combined_convective_radiative_film_coefficient constant_temperature "
        "constant_temperature_coefficient external_dry_bulb_temperature_coefficient "
        "ground_temperature_coefficient wind_speed_coefficient zone_air_temperature_coefficient "
        "constant_temperature_schedule _*5"
    ),
    "SurfaceProperty:ExposedFoundationPerimeter": (
        "surface method>=8.8 total_exposed_perimeter exposed_perimeter_fraction "
        "| surface_segment_exposed"
    ),
    "Foundation:Kiva": (
        "name _>=9.2 interior_horizontal_insulation_material interior_horizontal_insulation_depth "
        "interior_horizontal_insulation_width interior_vertical_insulation_material "
        "interior_vertical_insulation_depth exterior_horizontal_insulation_material "
        "exterior_horizontal_insulation_depth exterior_horizontal_insulation_width "
        "exterior_vertical_insulation_material exterior_vertical_insulation_depth "
        "wall_height_above_grade wall_depth_below_slab footing_wall_construction footing_material "
        "footing_depth | custom_block_material_name custom_block_depth custom_block_x_position "
        "custom_block_z_position"
    ),
    "Foundation:Kiva:Settings": (
        "soil_conductivity soil_density soil_specific_heat ground_solar_absorptivity "
        "ground_thermal_absorptivity _*2 deep_ground_boundary_condition deep_ground_depth _*3"
    ),
    # Gains, air and thermostats
    "People": f"name zone schedule {_PEOPLE} activity_level_schedule _*19",
    "Lights": f"name zone schedule {_LIGHTS} _*7",
    **dict.fromkeys(EQUIPMENT, f"name zone schedule {_EQUIPMENT}"),
    "OtherEquipment": f"name fuel_type>=8.6 zone schedule {_EQUIPMENT}",
    SERVERS: (
        "name zone _>=8.9 method per_unit number_of_units per_floor_area "
        "design_power_input_schedule cpu_loading_schedule "
        "cpu_power_input_function_of_loading_and_air_temperature_curve "
        "design_fan_power_input_fraction _ air_flow_function_of_loading_and_air_temperature_curve "
        "fan_power_input_function_of_flow_curve design_entering_air_temperature _*7 "
        "design_electric_power_supply_efficiency "
        "electric_power_supply_efficiency_function_of_part_load_ratio_curve "
        "fraction_of_electric_power_supply_losses_to_zone | _"
    ),
    **CURVES,
    "People:Instance": "name definition zone schedule activity_level_schedule _*6 multiplier _*3",
    "Lights:Instance": "name definition zone schedule _ multiplier _*3",
    **{f"{kind}:Instance": "name definition zone schedule multiplier _" for kind in EQUIPMENT},
    "OtherEquipment:Instance": "name definition fuel_type zone schedule multiplier _",
    "People:Definition": f"name {_PEOPLE} _*10",
    "Lights:Definition": f"name {_LIGHTS} _*3",
    **{f"{kind}:Definition": f"name {_EQUIPMENT}" for kind in EQUIPMENT},
    "ZoneInfiltration:DesignFlowRate": (
        f"{_FLOW.format('per_exterior_surface_area')} {_TERMS} density_basis"
    ),
    "ZoneInfiltration:EffectiveLeakageArea": (
        "name zone schedule effective_air_leakage_area stack_coefficient wind_coefficient"
    ),
    "ZoneInfiltration:FlowCoefficient": (
        "name zone schedule flow_coefficient stack_coefficient pressure_exponent wind_coefficient "
        "shelter_factor"
    ),
    "ZoneVentilation:DesignFlowRate": (
        f"{_FLOW.format('per_person')} ventilation_type fan_pressure_rise fan_total_efficiency "
        f"{_TERMS} {_LIMITS} maximum_wind_speed density_basis"
    ),
    "ZoneVentilation:WindandStackOpenArea": (
        "name zone opening_area opening_area_fraction_schedule opening_effectiveness "
        "effective_angle height_difference discharge_coefficient_for_opening "
        f"{_LIMITS} maximum_wind_speed"
    ),
    "DesignSpecification:OutdoorAir": (
        "name outdoor_air_method outdoor_air_flow_per_person outdoor_air_flow_per_zone_floor_area "
        "outdoor_air_flow_per_zone outdoor_air_flow_air_changes_per_hour outdoor_air_schedule _"
    ),
    "DesignSpecification:OutdoorAir:SpaceList": (
        "name | space_name space_design_specification_outdoor_air_object_name"
    ),
    "Sizing:Zone": "zone _*8 design_specification_outdoor_air_object | _",
    "AirflowNetwork:SimulationControl": (
        "name airflownetwork_control wind_pressure_coefficient_type _<8.7 "
        "height_selection_for_local_wind_pressure_calculation | _"
    ),
    "AirflowNetwork:MultiZone:Zone": f"zone {_VENTING} _*3",
    "AirflowNetwork:MultiZone:Surface": (
        "surface leakage_component external_node window_door_opening_factor_or_crack_factor "
        f"{_VENTING} _*3"
    ),
    "AirflowNetwork:MultiZone:ReferenceCrackConditions": "name _*3",
    "AirflowNetwork:MultiZone:Surface:Crack": f"{_CRACK} _",
    "AirflowNetwork:MultiZone:Surface:EffectiveLeakageArea": (
        "name effective_leakage_area discharge_coefficient reference_pressure_difference "
        "air_mass_flow_exponent"
    ),
    "AirflowNetwork:MultiZone:Component:ZoneExhaustFan": f"{_CRACK} _",
    "AirflowNetwork:MultiZone:Component:SimpleOpening": f"{_CRACK} _ discharge_coefficient",
    "AirflowNetwork:MultiZone:Component:HorizontalOpening": f"{_CRACK} _ discharge_coefficient",
    "AirflowNetwork:MultiZone:Component:DetailedOpening": (
        f"{_CRACK} _ extra_crack_length_or_height_of_pivoting_axis "
        f"number_of_sets_of_opening_factor_data {' '.join(map(_OPENING.format, range(1, 5)))}"
    ),
    "AirflowNetwork:MultiZone:SpecifiedFlowRate": "name air_flow_value air_flow_units",
    "AirflowNetwork:MultiZone:ExternalNode": (
        "name external_node_height wind_pressure_coefficient_curve "
        "symmetric_wind_pressure_coefficient_curve wind_angle_type"
    ),
    "AirflowNetwork:MultiZone:WindPressureCoefficientArray": "name | wind_direction_{}",
    "AirflowNetwork:MultiZone:WindPressureCoefficientValues": (
        "name airflownetwork_multizone_windpressurecoefficientarray "
        "| wind_pressure_coefficient_value_{}"
    ),
    "ZoneMixing": _MIXING,
    "ZoneCrossMixing": _MIXING,
    "ZoneControl:Thermostat": (
        "name zone control_type_schedule "
        + " ".join(f"control_{n}_object_type control_{n}" for n in range(1, 5))
        + " temperature_difference_between_cutout_and_setpoint"
    ),
    "ZoneControl:Thermostat:StagedDualSetpoint": (
        "name zone _ heating_temperature_setpoint_schedule _*6 "
        "cooling_temperature_setpoint_base_schedule _*5"
    ),
    "ThermostatSetpoint:SingleHeating": "name setpoint_temperature_schedule",
    "ThermostatSetpoint:SingleCooling": "name setpoint_temperature_schedule",
    "ThermostatSetpoint:SingleHeatingOrCooling": "name setpoint_temperature_schedule",
    "ThermostatSetpoint:DualSetpoint": (
        "name heating_setpoint_temperature_schedule cooling_setpoint_temperature_schedule"
    ),
    "HVACTemplate:Thermostat": (
        "name heating_setpoint_schedule constant_heating_setpoint cooling_setpoint_schedule "
        "constant_cooling_setpoint"
    ),
    **{
        f"HVACTemplate:Zone:{system}": "zone template_thermostat | _"
        for system in (
            *("IdealLoadsAirSystem", "BaseboardHeat", "FanCoil"),
            *("PTAC", "PTHP", "WaterToAirHeatPump"),
        )
    },
    **{
        f"HVACTemplate:Zone:{system}": "zone _ template_thermostat | _"
        for system in (
            *("VRF", "Unitary", "VAV", "VAV:FanPowered"),
            *("VAV:HeatAndCool", "ConstantVolume", "DualDuct"),
        )
    },
}


@dataclass(frozen=True)
class Layout:
    """The `fields` of one type in one version, and the group that is `repeated` after them."""

    fields: tuple[str, ...]
    repeated: tuple[str, ...]


@cache
def layout(kind: str, version: Version) -> Layout:
    fixed, _, repeated = TABLES[kind].partition("|")
    fields: list[str] = []
    for entry in fixed.split():
        name, rule, number = [*re.split(r"(>=|<|\*)", entry), "", ""][:3]
        if rule == "*":
            fields += [name] * int(number)
        elif not rule or (version >= tuple(map(int, number.split(".")))) == (rule == ">="):
            fields.append(name)
    return Layout(tuple(fields), tuple(repeated.split()))


@cache
def short_name(name: str) -> str:
    """A field's name here, which is the same in all versions, from its name in epJSON."""
    for pattern, replacement in _SHORTENINGS:
        name = re.sub(pattern, replacement, name)
    return name
