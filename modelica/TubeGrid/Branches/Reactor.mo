within TubeGrid.Branches;
model Reactor "Inductor in star, such as a transformer's magnetising branch"
  parameter Units.Inductance L = 1 "Inductance";
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Units.Current i[3] "Current";
equation
  for k in 1:3 loop
    L*der(i[k]) = bus.v[k];
    bus.i[k] = i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>A lossless inductor from each phase to the star point. An offset in its current fades only
through the network's resistance.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-40, 15}, {40, -15}}, fillPattern = FillPattern.Solid),
    Line(points = {{-100, 0}, {60, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Reactor;
