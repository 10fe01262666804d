within TubeGrid.Inverters;
partial model PartialReal "With dead time, forward voltage, a DC link and a trip"
  extends PartialInverter;
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Time t_d = 0.5e-6 "Dead time";
  parameter Units.Voltage V_f = 1 "Forward voltage of a switch or diode";
  parameter Units.Resistance R_dc = 0 "Resistance of the DC source; 0 for a stiff link";
  parameter Units.Capacitance C_dc = 1e-3 "Capacitance of the DC link";
  Interfaces.BooleanInput enabled(start = true) "False after a trip"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Sources.DCLink source(V = V_dc, R = R_dc, C = C_dc) annotation(Placement(transformation(extent = {{-70, -10}, {-50, 10}})));
equation
  dc_voltage = source.dc.v;
  annotation(Documentation(info = "<html>
<p>Adds a DC link and the parameters of a real bridge. Connect <code>enabled</code> to true for an
inverter that never trips. Start <code>source.v</code> at the link's voltage.</p>
</html>"));
end PartialReal;
