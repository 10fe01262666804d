within TubeGrid.FourWire;
partial model PartialWinding "One current that links phases of two buses"
  Interfaces.FourWirePlug p "First end" annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.FourWirePlug n "Second end" annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  parameter Units.Ratio p_a = 1 "Turns on phase a of the first end";
  parameter Units.Ratio p_b = 0 "Turns on phase b of the first end";
  parameter Units.Ratio p_c = 0 "Turns on phase c of the first end";
  parameter Units.Ratio n_a = 1 "Turns on phase a of the second end";
  parameter Units.Ratio n_b = 0 "Turns on phase b of the second end";
  parameter Units.Ratio n_c = 0 "Turns on phase c of the second end";
  parameter Units.Resistance R = 1 "Resistance";
  parameter Units.Inductance L = 1e-3 "Inductance";
  Units.Current i "Current from the first end to the second";
  Units.Voltage v "Voltage over R and L";
equation
  v = p_a*p.u[1] + p_b*p.u[2] + p_c*p.u[3] - n_a*n.u[1] - n_b*n.u[2] - n_c*n.u[3];
  p.i[1] = p_a*i;
  p.i[2] = p_b*i;
  p.i[3] = p_c*i;
  n.i[1] = -n_a*i;
  n.i[2] = -n_b*i;
  n.i[3] = -n_c*i;
  annotation(Documentation(info = "<html>
<p>Ideal turns on each phase of both ends. Extend it with an equation between v and i.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-60, 15}, {60, -15}}),
    Line(points = {{-100, 0}, {-60, 0}}),
    Line(points = {{60, 0}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PartialWinding;
