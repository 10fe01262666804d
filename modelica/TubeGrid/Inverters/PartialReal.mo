within TubeGrid.Inverters;
partial model PartialReal "With dead time, forward voltage, a DC link and a trip"
  extends PartialInverter;
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Time t_d = 0.5e-6 "Dead time";
  parameter Units.Voltage V_f = 1 "Forward voltage of a switch or diode";
  parameter Units.Resistance R_dc = 0 "Resistance of the DC source; 0 for a stiff link";
  parameter Units.Capacitance C_dc = 1e-3 "Capacitance of the DC link";
  input Boolean enabled(start = true) "False after a trip";
  Sources.DCLink source(V = V_dc, R = R_dc, C = C_dc) annotation(Placement(transformation(extent = {{-70, -10}, {-50, 10}})));
equation
  dc_voltage = source.dc.v;
end PartialReal;
