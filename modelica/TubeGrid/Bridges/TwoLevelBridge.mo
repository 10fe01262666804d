within TubeGrid.Bridges;
model TwoLevelBridge "Three ideal legs: switched when given gates, averaged when given duty cycles"
  Interfaces.RealInput s[3](each unit = "1", each min = 0, each max = 1) "Share of the time that a leg is at the positive rail"
    annotation(Placement(transformation(origin = {-110, 60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.DCPort dc annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.Plug ac annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Units.Voltage common "Mean of the legs. The DC link floats, so this drives no current";
equation
  common = dc.v*(s[1] + s[2] + s[3])/3;
  for k in 1:3 loop
    ac.v[k] = dc.v*s[k] - common;
  end for;
  dc.i = -(s[1]*ac.i[1] + s[2]*ac.i[2] + s[3]*ac.i[3]);
  annotation(Documentation(info = "<html>
<p>Each leg gives <code>s</code> times the DC voltage, less the mean of the three legs. There are no
losses: the DC side gives the power that the AC side takes.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}),
    Line(points = {{-100, -100}, {100, 100}}),
    Text(extent = {{-90, 80}, {0, 20}}, textString = "DC"),
    Text(extent = {{0, -20}, {90, -80}}, textString = "AC"),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end TwoLevelBridge;
