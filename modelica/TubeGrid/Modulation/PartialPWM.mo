within TubeGrid.Modulation;
partial block PartialPWM "Three duty cycles and one triangular carrier"
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Angle phase = 0 "Delay of the carrier, which has a valley at time 0 without one";
  Interfaces.RealInput duty[3](each unit = "1", each min = 0, each max = 1) "Duty cycle"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput gate[3](each unit = "1", each min = 0, each max = 1) "1 while the leg is at the positive rail"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));
  Real position "Ramps of the carrier so far";
  Real ramp "The present ramp";
  Real falling "1 on a falling ramp, 0 on a rising one";
  Real carrier "Between 0 and 1";
equation
  position = 2*f*time - phase/3.141592653589793;
  ramp = floor(position);
  falling = ramp - 2*floor(ramp/2);
  carrier = falling + (1 - 2*falling)*(position - ramp);
  annotation(Documentation(info = "<html>
<p>The carrier rises from 0 to 1 and falls back in each period. A <code>phase</code> of pi delays it
by half a period.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}),
    Line(points = {{-80, 0}, {-40, 70}, {0, 0}, {40, 70}, {80, 0}}),
    Line(points = {{-80, -30}, {-60, -30}, {-60, -70}, {-20, -70}, {-20, -30}, {20, -30}, {20, -70}, {60, -70}, {60, -30}, {80, -30}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PartialPWM;
