package Runtime "Calls of Rensei's runtime, through Resources/Include/rensei_modelica.c"
  extends Modelica.Icons.InternalPackage;

  class Instance "One running program"
    extends ExternalObject;
    function constructor
      input String name;
      input String resources "The folder, or empty for the one that the model was compiled from";
      input String program;
      input String guid;
      input Boolean is_sampled;
      output Instance instance;
      external "C" instance = rensei_open(name, resources, program, guid, is_sampled) INCLUDE;
    end constructor;

    function destructor
      input Instance instance;
      external "C" rensei_close(instance) INCLUDE;
    end destructor;
  end Instance;

  function element "Keeps a tool from inferring one unit for a whole vector of states"
    input Real entry;
    output Real value;
  algorithm
    value := entry;
    annotation (Inline=true);
  end element;

  partial function Call
    input Instance instance;
    input Real after "The result of the call that must come first; only the order matters";
  end Call;

  partial function CallWithInputs
    extends Call;
    input Integer references[:];
    input Real values[size(references, 1)];
  end CallWithInputs;

  function begin "Sets parameters and inputs, and warms up"
    input Instance instance;
    input Real now;
    input Integer references[:];
    input Real values[size(references, 1)];
    output Real done;
    external "C" done = rensei_begin(instance, now, references, values, size(values, 1)) INCLUDE;
  end begin;

  function setState
    extends Call;
    input Real now;
    input Integer references[:];
    input Real values[size(references, 1)];
    output Real done;
    external "C" done = rensei_set_state(instance, now, references, values, size(values, 1)) INCLUDE;
  end setState;

  function getValues
    extends Call;
    input Integer references[:];
    output Real values[size(references, 1)];
    external "C" rensei_get_values(instance, references, values, size(references, 1)) INCLUDE;
  end getValues;

  function getOutput "Takes only the inputs that the output depends on at once"
    extends CallWithInputs;
    input Integer reference;
    output Real value;
    external "C" value = rensei_get_output(instance, reference, references, values, size(values, 1)) INCLUDE;
  end getOutput;

  function getDerivatives
    extends CallWithInputs;
    input Integer count;
    output Real derivatives[count];
    external "C" rensei_get_derivatives(instance, references, values, size(values, 1), derivatives, size(derivatives, 1)) INCLUDE;
  end getDerivatives;

  function getIndicators "Each is above zero while its switch wants to change"
    extends CallWithInputs;
    input Integer count;
    output Real indicators[count];
    external "C" rensei_get_indicators(instance, references, values, size(values, 1), indicators, size(indicators, 1)) INCLUDE;
  end getIndicators;

  function handleEvent "Updates the discrete states"
    extends CallWithInputs;
    output Real next_event;
    external "C" next_event = rensei_handle_event(instance, references, values, size(values, 1)) INCLUDE;
  end handleEvent;

  function check "Checks the requirements, and logs the notices"
    extends CallWithInputs;
    output Real done;
    external "C" done = rensei_check(instance, references, values, size(values, 1)) INCLUDE;
  end check;

  function step "Steps a sampled model up to now"
    extends CallWithInputs;
    input Real now;
    output Real reached;
    external "C" reached = rensei_step(instance, now, references, values, size(values, 1)) INCLUDE;
  end step;
end Runtime;
