within TubeGrid.Bridges;
model RealBridge "Three legs with a forward voltage, which can be taken off the filter"
  parameter Units.Voltage V_f = 1 "Forward voltage of a switch or diode";
  parameter Units.Current I_0 = 0.1 "Width of the band in which a current changes direction";
  Interfaces.RealInput s[3](each unit = "1", each min = 0, each max = 1) "Place of a leg between the negative rail, 0, and the positive rail, 1"
    annotation(Placement(transformation(origin = {-110, 60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.BooleanInput enabled "False after a trip"
    annotation(Placement(transformation(origin = {-110, -60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput outward[3](each unit = "1", each min = 0, each max = 1) "1 while the current flows out of the leg, 0 while into it"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.DCPort dc annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.Plug ac annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Units.Voltage leg[3] "Voltage to the negative rail";
  constant Units.Resistance R_open = 1e9 "Of the open connection";
equation
  for k in 1:3 loop
    outward[k] = max(0, min(1, 0.5 - ac.i[k]/I_0));
    leg[k] = dc.v*s[k] - V_f*(2*outward[k] - 1);
    ac.v[k] = if enabled then leg[k] - (leg[1] + leg[2] + leg[3])/3 else R_open*ac.i[k];
  end for;
  dc.i = -(s[1]*ac.i[1] + s[2]*ac.i[2] + s[3]*ac.i[3]);
  annotation(Documentation(info = "<html>
<p>Each leg gives <code>s</code> times the DC voltage, less a forward voltage against its current.
With <code>s</code> = 0.5 it is at the stiff midpoint of a three-level bridge. While
<code>enabled</code> is false the legs are open, and their diodes do not rectify.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}),
    Line(points = {{-100, -100}, {100, 100}}),
    Text(extent = {{-90, 80}, {0, 20}}, textString = "DC"),
    Text(extent = {{0, -20}, {90, -80}}, textString = "AC"),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end RealBridge;
