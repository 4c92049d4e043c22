model PI "A PI controller for a heater, with limits and anti-windup"
  parameter Real gain(unit = "W/K") = 1500;
  parameter Real integral_time(unit = "s") = 3600;
  parameter Real most(unit = "W") = 6000 "The heater's rating";
  input Real set_point(unit = "K", start = 293.15);
  input Real measured(unit = "K", start = 293.15);
  output Real heat(unit = "W");
  Real integral(unit = "W", start = 0, fixed = true);
equation
  heat = min(max(gain * (set_point - measured) + integral, 0), most);
  // Within the limits this is gain * error / integral_time. At a limit it stops winding up.
  der(integral) = (heat - integral) / integral_time;
end PI;
