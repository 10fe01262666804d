within TubeGrid.Branches;
model Conductor "Conductance, in star"
  parameter Units.Conductance G = 0 "Conductance";
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
equation
  for k in 1:3 loop
    bus.i[k] = G*bus.v[k];
  end for;
  annotation(Documentation(info = "<html>
<p>A Shunt without its capacitor, for tools that cannot solve a Shunt with C = 0.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-40, 15}, {40, -15}}),
    Line(points = {{-100, 0}, {-40, 0}}),
    Line(points = {{40, 0}, {60, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Conductor;
