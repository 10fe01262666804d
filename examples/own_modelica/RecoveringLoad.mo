model RecoveringLoad "An impedance at first, which then recovers its power, as thermostats do"
  extends TubeGrid.Loads.PartialLoad;
  parameter TubeGrid.Units.Voltage V_0 = 110 "Voltage magnitude at the start";
  parameter TubeGrid.Units.Time T_r = 0.1 "Time constant of the recovery";
  TubeGrid.Units.Ratio y(start = 1) "Admittance over its value at V_0";
  TubeGrid.Units.Voltage v_lag[3] "Voltage, a quarter turn behind";
equation
  v_lag = {bus.v[2] - bus.v[3], bus.v[3] - bus.v[1], bus.v[1] - bus.v[2]}/sqrt(3);
  T_r*der(y) = 1 - y*2/3*(bus.v[1]^2 + bus.v[2]^2 + bus.v[3]^2)/V_0^2;
  for k in 1:3 loop
    bus.i[k] = 2/3*y*(P*bus.v[k] + Q*v_lag[k])/V_0^2;
  end for;
end RecoveringLoad;
