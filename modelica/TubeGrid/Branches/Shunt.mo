within TubeGrid.Branches;
model Shunt "Capacitor and conductance, in star"
  parameter Units.Capacitance C = 1e-6 "Capacitance";
  parameter Units.Conductance G = 0 "Conductance";
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
equation
  for k in 1:3 loop
    C*der(bus.v[k]) = bus.i[k] - G*bus.v[k];
  end for;
  annotation(Documentation(info = "<html>
<p>A capacitor and a conductance from each phase to the star point. Some tools cannot solve it
with C = 0; use a Conductor there.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-100, 0}, {-10, 0}}),
    Line(points = {{-10, 40}, {-10, -40}}),
    Line(points = {{10, 40}, {10, -40}}),
    Line(points = {{10, 0}, {60, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Shunt;
