within TubeGrid.Filters;
model LCLFilter "LC filter, then a second inductor to the bus"
  extends Interfaces.TwoPlug;
  parameter Units.Inductance L = 0.4e-3 "Inductance on the bridge's side";
  parameter Units.Resistance R = 0.05 "Resistance of that inductor";
  parameter Units.Capacitance C = 150e-6 "Capacitance, in star";
  parameter Units.Capacitance C_d = 0 "Damping capacitance; 0 leaves the branch out";
  parameter Units.Resistance R_d = 1 "Damping resistance";
  parameter Units.Inductance L_g = 0.2e-3 "Inductance on the grid's side";
  parameter Units.Resistance R_g = 0.02 "Resistance of that inductor";
  LCFilter filter(L = L, R = R, C = C, C_d = C_d, R_d = R_d)
    annotation(Placement(transformation(extent = {{-50, -10}, {-30, 10}})));
  GridInductor inductor(L = L_g, R = R_g) annotation(Placement(transformation(extent = {{30, -10}, {50, 10}})));
equation
  connect(p, filter.p) annotation(Line(points = {{-100, 0}, {-50, 0}}));
  connect(filter.n, inductor.p) annotation(Line(points = {{-30, 0}, {30, 0}}));
  connect(inductor.n, n) annotation(Line(points = {{50, 0}, {100, 0}}));
  annotation(Documentation(info = "<html>
<p>The bridge is at <code>p</code>, and the bus at <code>n</code>. The capacitor's voltage is
<code>filter.n.v</code>. This model is for a bare bridge. An inverter already holds an LCFilter, and
needs only a GridInductor.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-80, 15}, {-20, -15}}, fillPattern = FillPattern.Solid),
    Rectangle(extent = {{20, 15}, {80, -15}}, fillPattern = FillPattern.Solid),
    Line(points = {{-100, 0}, {100, 0}}),
    Line(points = {{0, 0}, {0, -45}}),
    Line(points = {{-25, -45}, {25, -45}}),
    Line(points = {{-25, -60}, {25, -60}}),
    Line(points = {{0, -60}, {0, -90}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end LCLFilter;
