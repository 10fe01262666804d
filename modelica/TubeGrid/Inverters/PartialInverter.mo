within TubeGrid.Inverters;
partial model PartialInverter "The filter and sensors of an inverter"
  parameter Units.Voltage V_dc = 400 "DC voltage";
  parameter Units.Inductance L = 0.4e-3 "Filter inductance";
  parameter Units.Resistance R = 0.05 "Resistance of the inductor";
  parameter Units.Capacitance C = 150e-6 "Filter capacitance, in star";
  parameter Units.Capacitance C_d = 0 "Damping capacitance; 0 leaves the branch out";
  parameter Units.Resistance R_d = 1 "Damping resistance";
  Interfaces.RealInput duty[3](each unit = "1", each min = 0, each max = 1) "Share of the period that the upper switch is on"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput voltage[3](each unit = "V") "Capacitor voltage to the star point"
    annotation(Placement(transformation(origin = {-60, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealOutput current[3](each unit = "A") "Inductor current from the bridge to the bus"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealOutput dc_voltage(unit = "V") "DC-link voltage"
    annotation(Placement(transformation(origin = {60, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Filters.LCFilter filter(L = L, R = R, C = C, C_d = C_d, R_d = R_d)
    annotation(Placement(transformation(extent = {{40, -10}, {60, 10}})));
equation
  connect(filter.n, bus) annotation(Line(points = {{60, 0}, {100, 0}}));
  voltage = bus.v;
  current = filter.i;
  annotation(Documentation(info = "<html>
<p>What all inverters share. The outputs are exact and continuous; sampling, noise and rounding
belong to the controller. Extend it with a bridge at <code>filter.p</code>, and an equation for
<code>dc_voltage</code>.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}),
    Line(points = {{-100, -100}, {100, 100}}),
    Text(extent = {{-90, 80}, {0, 20}}, textString = "="),
    Text(extent = {{0, -20}, {90, -80}}, textString = "3~"),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PartialInverter;
