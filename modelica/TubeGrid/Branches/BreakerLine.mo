within TubeGrid.Branches;
model BreakerLine "Line behind a breaker that opens all phases at once"
  extends Interfaces.TwoPlug;
  parameter Units.Resistance R = 1 "Resistance";
  parameter Units.Inductance L = 1e-3 "Inductance";
  Interfaces.BooleanInput closed(start = true) "False after a trip"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  Units.Current i[3] "Current from the first end to the second";
  constant Units.Resistance R_open = 1e9 "Of the open breaker";
equation
  for k in 1:3 loop
    L*der(i[k]) = p.v[k] - n.v[k] - (if closed then R else R_open)*i[k];
    p.i[k] = i[k];
    n.i[k] = -i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>A Line whose resistance becomes 1 GOhm while <code>closed</code> is false. It does not wait for a
current zero, and has no arc.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-10, 15}, {70, -15}}),
    Line(points = {{-100, 0}, {-70, 0}, {-35, 25}}),
    Line(points = {{-35, 0}, {-10, 0}}),
    Line(points = {{70, 0}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end BreakerLine;
