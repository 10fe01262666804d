within TubeGrid.Modulation;
block PhaseDispositionPWM "Two carriers in phase, one above the other, for a three-level leg"
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Angle phase = 0 "Delay of the carriers";
  parameter Units.Time t_d = 0.5e-6 "Dead time";
  parameter Units.Voltage V_dc = 400 "DC voltage, between the rails";
  parameter Units.Inductance L = 0.4e-3 "Filter inductance";
  Interfaces.RealInput duty[3](each unit = "1", each min = 0, each max = 1) "Mean position of the leg between the rails"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput current[3](each unit = "A") "Out of the leg"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput level[3](each unit = "1", each min = 0, each max = 1) "0 at the negative rail, 0.5 at the midpoint, 1 at the positive rail"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));
  Units.Share upper[3] "1 while the leg works between the midpoint and the positive rail";
  DeadTimePWM half(f = f, phase = phase, t_d = t_d, V_dc = V_dc/2, L = L)
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
equation
  connect(current, half.current) annotation(Line(points = {{-110, -40}, {-40, -40}, {-40, -4}, {-11, -4}}, color = {0, 0, 127}));
  for k in 1:3 loop
    upper[k] = if duty[k] > 0.5 then 1 else 0;
    half.duty[k] = 2*duty[k] - upper[k];
    level[k] = (upper[k] + half.gate[k])/2;
  end for;
  annotation(Documentation(info = "<html>
<p>One carrier runs from 0 to 0.5 and the other from 0.5 to 1. Within its half of the DC link, a leg
is a two-level leg on half the voltage, so DeadTimePWM gives its edges and has its limits. The edge
at which a leg changes halves has no dead time.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}),
    Line(points = {{-80, 0}, {-40, 70}, {0, 0}, {40, 70}, {80, 0}}),
    Line(points = {{-80, -70}, {-40, 0}, {0, -70}, {40, 0}, {80, -70}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PhaseDispositionPWM;
