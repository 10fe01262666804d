within TubeGrid.Sources;
model DCLink "Capacitor, fed from a DC voltage through a resistance"
  parameter Units.Voltage V = 400 "Voltage of the source";
  parameter Units.Resistance R = 0.1 "Resistance of the source; 0 for a stiff link";
  parameter Units.Capacitance C = 1e-3 "Capacitance";
  Interfaces.DCPort dc annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Units.Voltage v(start = 400) "Voltage of the capacitor";
equation
  // A picosecond stands for a stiff link, so that the model has one structure.
  max(R*C, 1e-12)*der(v) = V - v + R*dc.i;
  dc.v = v;
  annotation(Documentation(info = "<html>
<p>The voltage sags by R times the current, with the time constant R*C. The source takes power back
as readily as it gives it.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-60, 20}, {60, 20}}),
    Line(points = {{-30, -20}, {30, -20}}),
    Line(points = {{0, 20}, {0, 70}, {100, 70}, {100, -70}, {0, -70}, {0, -20}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end DCLink;
