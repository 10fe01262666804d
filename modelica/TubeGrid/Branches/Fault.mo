within TubeGrid.Branches;
model Fault "Conductances between the phases"
  parameter Units.Conductance G_ab = 1 "Between phases a and b";
  parameter Units.Conductance G_bc = 1 "Between phases b and c";
  parameter Units.Conductance G_ca = 1 "Between phases c and a";
  Interfaces.BooleanInput active(start = false) "True until the fault is cleared"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Units.Current i[3] "Current from a to b, b to c and c to a";
equation
  i[1] = if active then G_ab*(bus.v[1] - bus.v[2]) else 0;
  i[2] = if active then G_bc*(bus.v[2] - bus.v[3]) else 0;
  i[3] = if active then G_ca*(bus.v[3] - bus.v[1]) else 0;
  bus.i[1] = i[1] - i[3];
  bus.i[2] = i[2] - i[1];
  bus.i[3] = i[3] - i[2];
  annotation(Documentation(info = "<html>
<p>Three conductances in delta, which conduct while <code>active</code> is true. Set two of them to
0 for a fault between two phases. There is no path to earth.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-100, 0}, {-20, 0}}),
    Line(points = {{30, 80}, {-20, 0}, {30, 10}, {-10, -80}}, color = {200, 0, 0}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Fault;
