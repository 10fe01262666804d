within TubeGrid.Interfaces;
model PolyphaseAdapter "Joins a bus to a three-phase plug of the Modelica Standard Library"
  parameter Units.Resistance R_star = 1e6 "From this library's star point to ground";
  Plug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  PinPlug plug(final m = 3) annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Units.Voltage v_star "Of the star point, to ground";
equation
  v_star = R_star*(plug.pin[1].i + plug.pin[2].i + plug.pin[3].i);
  for k in 1:3 loop
    plug.pin[k].v = bus.v[k] + v_star;
    plug.pin[k].i = -bus.i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>Line-to-line voltages and phase currents pass unchanged. The star point of this library floats:
only R_star joins it to the ground of the other circuit, so next to no zero-sequence current
passes.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-100, 0}, {100, 0}}),
    Line(points = {{-40, 0}, {0, 30}, {60, 30}, {100, 0}}),
    Line(points = {{-40, 0}, {0, -30}, {60, -30}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PolyphaseAdapter;
