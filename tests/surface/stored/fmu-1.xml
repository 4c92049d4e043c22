<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="radiator" guid="{7ca58e33-e0e0-140a-6773-6908f6980b41}" description="A radiator by its catalogue rating, in well-mixed segments along the flow." generationTool="Rensei" variableNamingConvention="flat" numberOfEventIndicators="0">
  <ModelExchange modelIdentifier="radiator" canNotUseMemoryManagementFunctions="true" canGetAndSetFMUstate="true" canSerializeFMUstate="true" providesDirectionalDerivative="true">
    <SourceFiles>
      <File name="batch.c" />
      <File name="checksum.c" />
      <File name="clock.c" />
      <File name="division.c" />
      <File name="evaluate.c" />
      <File name="fault.c" />
      <File name="fmi_calls.c" />
      <File name="fmi_cosimulation.c" />
      <File name="fmi_derivatives.c" />
      <File name="fmi_events.c" />
      <File name="fmi_exchange.c" />
      <File name="fmi_instance.c" />
      <File name="fmi_resources.c" />
      <File name="fmi_snapshots.c" />
      <File name="fmi_start.c" />
      <File name="fmi_variables.c" />
      <File name="forward.c" />
      <File name="hold.c" />
      <File name="instant.c" />
      <File name="memory.c" />
      <File name="pressure.c" />
      <File name="program.c" />
      <File name="simulation.c" />
      <File name="solver.c" />
      <File name="state.c" />
      <File name="steady.c" />
      <File name="step.c" />
      <File name="table.c" />
    </SourceFiles>
  </ModelExchange>
  <CoSimulation modelIdentifier="radiator" canNotUseMemoryManagementFunctions="true" canGetAndSetFMUstate="true" canSerializeFMUstate="true" providesDirectionalDerivative="true" canHandleVariableCommunicationStepSize="true" canInterpolateInputs="true" maxOutputDerivativeOrder="1">
    <SourceFiles>
      <File name="batch.c" />
      <File name="checksum.c" />
      <File name="clock.c" />
      <File name="division.c" />
      <File name="evaluate.c" />
      <File name="fault.c" />
      <File name="fmi_calls.c" />
      <File name="fmi_cosimulation.c" />
      <File name="fmi_derivatives.c" />
      <File name="fmi_events.c" />
      <File name="fmi_exchange.c" />
      <File name="fmi_instance.c" />
      <File name="fmi_resources.c" />
      <File name="fmi_snapshots.c" />
      <File name="fmi_start.c" />
      <File name="fmi_variables.c" />
      <File name="forward.c" />
      <File name="hold.c" />
      <File name="instant.c" />
      <File name="memory.c" />
      <File name="pressure.c" />
      <File name="program.c" />
      <File name="simulation.c" />
      <File name="solver.c" />
      <File name="state.c" />
      <File name="steady.c" />
      <File name="step.c" />
      <File name="table.c" />
    </SourceFiles>
  </CoSimulation>
  <UnitDefinitions>
    <Unit name="1">
      <BaseUnit />
    </Unit>
    <Unit name="J">
      <BaseUnit kg="1" m="2" s="-2" />
    </Unit>
    <Unit name="K/s">
      <BaseUnit s="-1" K="1" />
    </Unit>
    <Unit name="W">
      <BaseUnit kg="1" m="2" s="-3" />
    </Unit>
    <Unit name="s">
      <BaseUnit s="1" />
      <DisplayUnit name="d" factor="1.1574074074074073e-05" offset="0.0" />
    </Unit>
    <Unit name="K">
      <BaseUnit K="1" />
      <DisplayUnit name="degC" factor="1.0" offset="-273.15" />
    </Unit>
    <Unit name="kg/s">
      <BaseUnit kg="1" s="-1" />
    </Unit>
  </UnitDefinitions>
  <LogCategories>
    <Category name="logStatusWarning" />
    <Category name="logStatusDiscard" />
    <Category name="logStatusError" />
  </LogCategories>
  <DefaultExperiment startTime="0" stopTime="604800" tolerance="1e-08" stepSize="600" />
  <ModelVariables>
    <ScalarVariable name="radiator.inlet.entering_temperature" valueReference="1" description="Temperature of the fluid, when it enters here" causality="input" variability="continuous">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="radiator.outlet.entering_temperature" valueReference="2" description="Temperature of the fluid, when it enters here" causality="input" variability="continuous">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="radiator.room.temperature" valueReference="3" description="Temperature beyond the port" causality="input" variability="continuous">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="radiator.inlet.mass_flow" valueReference="4" description="Mass flow, positive inwards" causality="input" variability="continuous">
      <Real unit="kg/s" start="0" />
    </ScalarVariable>
    <ScalarVariable name="step" valueReference="5" description="Internal time step" causality="parameter" variability="fixed" initial="exact">
      <Real unit="s" min="1e-06" max="100000000" start="600" />
    </ScalarVariable>
    <ScalarVariable name="warm_up" valueReference="6" description="Time run before the start" causality="parameter" variability="fixed" initial="exact">
      <Real unit="s" displayUnit="d" min="0" max="315360000" start="2592000" />
    </ScalarVariable>
    <ScalarVariable name="tolerance" valueReference="7" description="Error that the exact method allows for each kelvin of disturbance" causality="parameter" variability="fixed" initial="exact">
      <Real unit="1" min="1e-11" max="0.01" start="1e-07" />
    </ScalarVariable>
    <ScalarVariable name="radiator.rating" valueReference="8" description="At 75, 65 and 20 °C" causality="parameter" variability="fixed" initial="exact">
      <Real unit="W" min="0" start="1500" />
    </ScalarVariable>
    <ScalarVariable name="radiator.exponent" valueReference="9" causality="parameter" variability="fixed" initial="exact">
      <Real unit="1" min="1" max="2" start="1.3" />
    </ScalarVariable>
    <ScalarVariable name="radiator.start_temperature" valueReference="10" causality="parameter" variability="fixed" initial="exact">
      <Real unit="K" displayUnit="degC" min="0" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="radiator.segments" valueReference="11" description="(fixed at export)" causality="parameter" variability="fixed" initial="exact">
      <Real unit="1" min="4" max="4" start="4" />
    </ScalarVariable>
    <ScalarVariable name="radiator.outlet_temperature" valueReference="12" description="Of the water that leaves; at the inlet when the flow is reversed" causality="output" variability="continuous" initial="calculated">
      <Real unit="K" displayUnit="degC" />
    </ScalarVariable>
    <ScalarVariable name="radiator.heat" valueReference="13" causality="output" variability="continuous" initial="calculated">
      <Real unit="W" />
    </ScalarVariable>
    <ScalarVariable name="radiator.heat_energy" valueReference="14" description="Total of radiator.heat" causality="output" variability="continuous" initial="exact">
      <Real unit="J" start="0" nominal="3600000" />
    </ScalarVariable>
    <ScalarVariable name="der(radiator.heat_energy)" valueReference="15" causality="local" variability="continuous" initial="calculated">
      <Real unit="W" derivative="14" />
    </ScalarVariable>
    <ScalarVariable name="radiator.inlet.leaving_temperature" valueReference="16" description="Temperature of the fluid, when it leaves here" causality="output" variability="continuous" initial="calculated">
      <Real unit="K" displayUnit="degC" />
    </ScalarVariable>
    <ScalarVariable name="radiator.outlet.leaving_temperature" valueReference="17" description="Temperature of the fluid, when it leaves here" causality="output" variability="continuous" initial="calculated">
      <Real unit="K" displayUnit="degC" />
    </ScalarVariable>
    <ScalarVariable name="radiator.outlet.mass_flow" valueReference="18" description="Mass flow, positive outwards" causality="output" variability="continuous" initial="calculated">
      <Real unit="kg/s" />
    </ScalarVariable>
    <ScalarVariable name="radiator.room.heat_flow" valueReference="19" description="Heat that leaves by the port" causality="output" variability="continuous" initial="calculated">
      <Real unit="W" />
    </ScalarVariable>
    <ScalarVariable name="radiator.room.heat_flow_energy" valueReference="20" description="Total of radiator.room.heat_flow" causality="output" variability="continuous" initial="exact">
      <Real unit="J" start="0" nominal="3600000" />
    </ScalarVariable>
    <ScalarVariable name="der(radiator.room.heat_flow_energy)" valueReference="21" causality="local" variability="continuous" initial="calculated">
      <Real unit="W" derivative="20" />
    </ScalarVariable>
    <ScalarVariable name="radiator.segment_1" valueReference="26" causality="local" variability="continuous" initial="exact">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="der(radiator.segment_1)" valueReference="27" causality="local" variability="continuous" initial="calculated">
      <Real unit="K/s" derivative="22" />
    </ScalarVariable>
    <ScalarVariable name="radiator.segment_2" valueReference="28" causality="local" variability="continuous" initial="exact">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="der(radiator.segment_2)" valueReference="29" causality="local" variability="continuous" initial="calculated">
      <Real unit="K/s" derivative="24" />
    </ScalarVariable>
    <ScalarVariable name="radiator.segment_3" valueReference="30" causality="local" variability="continuous" initial="exact">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="der(radiator.segment_3)" valueReference="31" causality="local" variability="continuous" initial="calculated">
      <Real unit="K/s" derivative="26" />
    </ScalarVariable>
    <ScalarVariable name="radiator.segment_4" valueReference="32" causality="local" variability="continuous" initial="exact">
      <Real unit="K" displayUnit="degC" start="293.15" />
    </ScalarVariable>
    <ScalarVariable name="der(radiator.segment_4)" valueReference="33" causality="local" variability="continuous" initial="calculated">
      <Real unit="K/s" derivative="28" />
    </ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="12" dependencies="4 22 28" />
      <Unknown index="13" dependencies="3 22 24 26 28" />
      <Unknown index="14" dependencies="14" />
      <Unknown index="16" dependencies="22" />
      <Unknown index="17" dependencies="28" />
      <Unknown index="18" dependencies="4" />
      <Unknown index="19" dependencies="3 22 24 26 28" />
      <Unknown index="20" dependencies="20" />
    </Outputs>
    <Derivatives>
      <Unknown index="15" dependencies="3 22 24 26 28" />
      <Unknown index="21" dependencies="3 22 24 26 28" />
      <Unknown index="23" dependencies="1 3 4 22 24" />
      <Unknown index="25" dependencies="3 4 22 24 26" />
      <Unknown index="27" dependencies="3 4 24 26 28" />
      <Unknown index="29" dependencies="2 3 4 26 28" />
    </Derivatives>
    <InitialUnknowns>
      <Unknown index="12" dependencies="4 10 22 28" />
      <Unknown index="13" dependencies="3 8 9 10 22 24 26 28" />
      <Unknown index="15" dependencies="3 8 9 10 22 24 26 28" />
      <Unknown index="16" dependencies="10 22" />
      <Unknown index="17" dependencies="10 28" />
      <Unknown index="18" dependencies="4" />
      <Unknown index="19" dependencies="3 8 9 10 22 24 26 28" />
      <Unknown index="21" dependencies="3 8 9 10 22 24 26 28" />
      <Unknown index="23" dependencies="1 3 4 8 9 10 22 24" />
      <Unknown index="25" dependencies="3 4 8 9 10 22 24 26" />
      <Unknown index="27" dependencies="3 4 8 9 10 24 26 28" />
      <Unknown index="29" dependencies="2 3 4 8 9 10 26 28" />
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
