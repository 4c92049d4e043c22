package Plant "A heating plant, to be exported part by part and also simulated whole"
  type Temperature = Real(unit = "K", start = 293.15, nominal = 300);
  type Power = Real(unit = "W");
  type MassFlow = Real(unit = "kg/s");
  constant Real cp(unit = "J/(kg.K)") = 4184;

  model Radiator "Five elements in a row, each with the power law of EN 442"
    parameter Power nominal = 4000 "At 30 K above the room";
    parameter Real mass(unit = "kg") = 30;
    input Temperature T_in, T_room;
    input MassFlow m_flow(start = 0.1);
    output Temperature T_out = T[5];
    output Power Q_flow = sum(Q);
    Temperature T[5](each start = 298.15, each fixed = true);
    Power Q[5];
  equation
    for i in 1:5 loop
      Q[i] = nominal / 5 * (T[i] - T_room) / 30 * (((T[i] - T_room) / 30) ^ 2 + 1e-6) ^ 0.15;
      mass / 5 * cp * der(T[i]) = m_flow * cp * ((if i == 1 then T_in else T[i - 1]) - T[i]) - Q[i];
    end for;
  end Radiator;

  model Tank "Six layers, charged and drawn at the top. An inversion mixes within seconds."
    parameter Real mass(unit = "kg") = 300;
    input Temperature T_charge, T_return;
    input MassFlow m_charge, m_draw(start = 0.1);
    output Temperature T_top = T[1], T_middle = T[3], T_bottom = T[6];
    Temperature T[6](each start = 308.15, each fixed = true);
    Power down[7] "Through the top of each layer, and the bottom of the last";
  equation
    down[1] = cp * (m_charge * T_charge - m_draw * T[1]);
    down[7] = cp * (m_charge * T[6] - m_draw * T_return);
    for i in 2:6 loop
      down[i] = cp * (m_charge * T[i - 1] - m_draw * T[i]) + 2 * (T[i - 1] - T[i])
        - 2e4 * noEvent(max(T[i] - T[i - 1], 0)) ^ 2;
    end for;
    for i in 1:6 loop
      mass / 6 * cp * der(T[i]) = down[i] - down[i + 1] - 0.4 * (T[i] - 288.15);
    end for;
  end Tank;

  model HeatPump "A share of Carnot's efficiency, with a small condenser and its own pump"
    parameter Power rated = 1500 "Electric";
    input Boolean on;
    input Temperature T_in, T_source;
    output Temperature T_out(start = 308.15, fixed = true);
    output MassFlow m_flow = 0.02 + 0.23 * speed;
    output Power P = rated * speed;
    Real speed(start = 0, fixed = true);
  equation
    20 * der(speed) = (if on then 1 else 0) - speed;
    3 * cp * der(T_out) = m_flow * cp * (T_in - T_out) + 0.45 * T_out / (T_out - T_source + 5) * P;
  end HeatPump;

  model Hysteresis "On below 38 degC, off above 43 degC"
    input Temperature T;
    output Boolean on(start = true, fixed = true);
  equation
    on = T < 311.15 or pre(on) and T <= 316.15;
  end Hysteresis;

  model Whole "The four parts, and a room of one node"
    parameter Real air(unit = "J/K") = 100 * 1006 * 101325 / 287.055 / 293.15 "100 m3 at 20 degC";
    parameter Real capacity(unit = "J/K") = air + 2e6;
    parameter Real conductance(unit = "W/K") = air * 3 / 3600 "Three air changes an hour";
    Temperature T_room(start = 291.15, fixed = true);
    Temperature T_outdoor = 275.15 - 5 * cos(2 * 3.141592653589793 * time / 86400);
    Radiator radiator(T_in = tank.T_top, T_room = T_room, m_flow = 0.1);
    Tank tank(T_charge = pump.T_out, T_return = radiator.T_out, m_charge = pump.m_flow, m_draw = 0.1);
    HeatPump pump(on = control.on, T_in = tank.T_bottom, T_source = T_outdoor);
    Hysteresis control(T = tank.T_middle);
  equation
    capacity * der(T_room) = radiator.Q_flow + conductance * (T_outdoor - T_room);
  end Whole;
end Plant;
