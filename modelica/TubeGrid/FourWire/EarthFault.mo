within TubeGrid.FourWire;
model EarthFault "Conductances from the phases to earth"
  parameter Units.Conductance G_a = 1 "From phase a";
  parameter Units.Conductance G_b = 0 "From phase b";
  parameter Units.Conductance G_c = 0 "From phase c";
  parameter Units.Time T = 3e-3 "Time constant with which the current dies out";
  Interfaces.BooleanInput active(start = false) "True until the fault is cleared"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  Interfaces.FourWirePlug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Units.Current i[3] "Current from each phase into the earth";
equation
  // While it conducts, a nanosecond stands for no lag.
  der(i[1]) = if active then (G_a*bus.u[1] - i[1])/1e-9 else -i[1]/T;
  der(i[2]) = if active then (G_b*bus.u[2] - i[2])/1e-9 else -i[2]/T;
  der(i[3]) = if active then (G_c*bus.u[3] - i[3])/1e-9 else -i[3]/T;
  for k in 1:3 loop
    bus.i[k] = i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>They conduct while <code>active</code> is true. A real arc lasts until its current passes zero.
Cutting it at once would drive a spike out of the network's inductance, so here it dies out. With
T = 1/(2*pi*f) it falls no faster than it did at its zeros.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-100, 0}, {-20, 0}}),
    Line(points = {{30, 80}, {-20, 0}, {30, 10}, {-10, -80}}, color = {200, 0, 0}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end EarthFault;
