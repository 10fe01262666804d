within TubeGrid.Branches;
model Line "Series resistance and inductance"
  extends Interfaces.TwoPlug;
  parameter Units.Resistance R = 1 "Resistance";
  parameter Units.Inductance L = 1e-3 "Inductance";
  Units.Current i[3] "Current from the first end to the second";
equation
  for k in 1:3 loop
    L*der(i[k]) = p.v[k] - n.v[k] - R*i[k];
    p.i[k] = i[k];
    n.i[k] = -i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>The series branch of a pi section, without coupling between the phases. Put half of the line's
capacitance into a Shunt at each end.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-60, 15}, {60, -15}}),
    Line(points = {{-100, 0}, {-60, 0}}),
    Line(points = {{60, 0}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Line;
