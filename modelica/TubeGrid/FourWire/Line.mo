within TubeGrid.FourWire;
model Line "Line with sequence impedances"
  Interfaces.FourWirePlug p "First end" annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.FourWirePlug n "Second end" annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  parameter Units.Resistance R = 1 "Resistance, positive sequence";
  parameter Units.Inductance L = 1e-3 "Inductance, positive sequence";
  parameter Units.Resistance R_0 = 4 "Resistance, zero sequence";
  parameter Units.Inductance L_0 = 4e-3 "Inductance, zero sequence";
  Units.Current i[3] "Current from the first end to the second";
equation
  for k in 1:3 loop
    L*der(i[k]) + (L_0 - L)/3*(der(i[1]) + der(i[2]) + der(i[3]))
      = p.u[k] - n.u[k] - R*i[k] - (R_0 - R)/3*(i[1] + i[2] + i[3]);
    p.i[k] = i[k];
    n.i[k] = -i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>Three equal phases, and a return path of (R_0 - R)/3 and (L_0 - L)/3 for the sum of their currents.
Any other line is one Winding for each phase.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-60, 15}, {60, -15}}),
    Line(points = {{-100, 0}, {-60, 0}}),
    Line(points = {{60, 0}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Line;
