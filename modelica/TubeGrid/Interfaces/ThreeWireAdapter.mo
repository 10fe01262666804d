within TubeGrid.Interfaces;
model ThreeWireAdapter "Joins three-wire components to a bus that has a neutral"
  FourWirePlug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Plug plug annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  for k in 1:3 loop
    plug.v[k] = bus.u[k] - (bus.u[1] + bus.u[2] + bus.u[3])/3;
    bus.i[k] = -plug.i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>Their star point floats at the mean of the phase voltages, so they draw no neutral current.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-60, 15}, {60, -15}}),
    Line(points = {{-100, 0}, {-60, 0}}),
    Line(points = {{60, 0}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end ThreeWireAdapter;
