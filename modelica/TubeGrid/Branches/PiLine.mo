within TubeGrid.Branches;
model PiLine "Line or cable with half of its shunt admittance at each end"
  extends Interfaces.TwoPlug;
  parameter Units.Resistance R = 1 "Resistance";
  parameter Units.Inductance L = 1e-3 "Inductance";
  parameter Units.Capacitance C = 1e-7 "Capacitance of the whole line";
  parameter Units.Conductance G = 0 "Conductance of the whole line";
  Line series(R = R, L = L) annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
  Shunt near(C = C/2, G = G/2) annotation(Placement(transformation(extent = {{-50, -50}, {-30, -30}})));
  Shunt far(C = C/2, G = G/2) annotation(Placement(transformation(extent = {{70, -50}, {90, -30}})));
equation
  connect(p, series.p) annotation(Line(points = {{-100, 0}, {-10, 0}}));
  connect(series.n, n) annotation(Line(points = {{10, 0}, {100, 0}}));
  connect(p, near.bus) annotation(Line(points = {{-100, 0}, {-50, 0}, {-50, -40}}));
  connect(n, far.bus) annotation(Line(points = {{100, 0}, {70, 0}, {70, -40}}));
  annotation(Icon(graphics = {
    Rectangle(extent = {{-60, 15}, {60, -15}}),
    Line(points = {{-100, 0}, {-60, 0}}),
    Line(points = {{60, 0}, {100, 0}}),
    Line(points = {{-80, 0}, {-80, -50}}),
    Line(points = {{80, 0}, {80, -50}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PiLine;
