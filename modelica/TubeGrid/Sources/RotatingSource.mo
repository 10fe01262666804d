within TubeGrid.Sources;
model RotatingSource "Voltage given in a turning frame, with the current that it delivers"
  parameter Units.Frequency f = 50 "Frequency of the frame";
  parameter Units.Inductance L = 1e-9 "Inner inductance";
  Interfaces.RealInput voltage_d(unit = "V") "Voltage, d axis"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput voltage_q(unit = "V") "Voltage, q axis"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput current_d(unit = "A") "Current into the network, d axis"
    annotation(Placement(transformation(origin = {-60, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealOutput current_q(unit = "A") "Current into the network, q axis"
    annotation(Placement(transformation(origin = {60, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Units.Current i[3] "Current into the network";
  Units.Ratio d[3](start = {1, -0.5, -0.5}) "The d axis, as three phases of unit amplitude";
  Units.Ratio q[3] "The q axis";
equation
  q[1] = (d[3] - d[2])/sqrt(3);
  q[2] = (d[1] - d[3])/sqrt(3);
  q[3] = (d[2] - d[1])/sqrt(3);
  for k in 1:3 loop
    der(d[k]) = 2*3.141592653589793*f*q[k];
    L*der(i[k]) = voltage_d*d[k] + voltage_q*q[k] - bus.v[k];
    bus.i[k] = -i[k];
  end for;
  current_d = 2/3*(i[1]*d[1] + i[2]*d[2] + i[3]*d[3]);
  current_q = 2/3*(i[1]*q[1] + i[2]*q[2] + i[3]*q[3]);
  annotation(Documentation(info = "<html>
<p>The d axis lies along phase a at time 0, and q leads it. Both are peak phase values. The small
inner inductance lets the source feed a bus that has a capacitor.</p>
</html>"),
    Icon(graphics = {
    Ellipse(extent = {{-60, 60}, {60, -60}}),
    Line(points = {{60, 0}, {100, 0}}),
    Text(extent = {{-50, 30}, {50, -30}}, textString = "dq"),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end RotatingSource;
