within TubeGrid.Sources;
model DCSource "Stiff DC voltage"
  parameter Units.Voltage V = 400 "Voltage";
  Interfaces.DCPort dc annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  dc.v = V;
  annotation(Documentation(info = "<html>
<p>It gives or takes any current.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-60, 20}, {60, 20}}),
    Line(points = {{-30, -20}, {30, -20}}),
    Line(points = {{0, 20}, {0, 70}, {100, 70}, {100, -70}, {0, -70}, {0, -20}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end DCSource;
