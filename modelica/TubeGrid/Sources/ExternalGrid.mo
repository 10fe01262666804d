within TubeGrid.Sources;
model ExternalGrid "A source behind its short-circuit impedance and a breaker"
  parameter Units.Voltage V = 100 "Magnitude of the source, peak phase";
  parameter Units.Frequency f = 50 "Rated frequency";
  parameter Units.Resistance R = 0.01 "Short-circuit resistance";
  parameter Units.Inductance L = 1e-4 "Short-circuit inductance";
  Interfaces.BooleanInput closed(start = true) "False while the breaker is open"
    annotation(Placement(transformation(origin = {0, 110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealInput phase_shift(unit = "rad") "Added to the source's angle"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput frequency_rate(unit = "Hz/s") "Rate of change of the source's frequency"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput source_alpha(unit = "V") "Voltage of the source, alpha axis"
    annotation(Placement(transformation(origin = {-75, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealOutput source_beta(unit = "V") "Voltage of the source, beta axis"
    annotation(Placement(transformation(origin = {-25, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealOutput active_power(unit = "W") "Active power into the network"
    annotation(Placement(transformation(origin = {25, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.RealOutput reactive_power(unit = "var") "Reactive power into the network"
    annotation(Placement(transformation(origin = {75, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Units.Current i[3] "Current into the network";
  Units.Angle angle(start = 0) "Of the source from phase a, without the shift";
  Units.Angle shift(start = 0) "The phase shift";
  Units.Frequency deviation(start = 0) "Of the frequency from rated";
  Units.Voltage e[3] "Voltage of the source";
  constant Units.Resistance R_open = 1e9 "Of the open breaker";
equation
  der(deviation) = frequency_rate;
  der(angle) = 2*3.141592653589793*(f + deviation);
  // A lag of a nanosecond, so that no output depends directly on an input.
  1e-9*der(shift) = phase_shift - shift;
  source_alpha = V*cos(angle + shift);
  source_beta = V*sin(angle + shift);
  e[1] = source_alpha;
  e[2] = (sqrt(3)*source_beta - source_alpha)/2;
  e[3] = (-sqrt(3)*source_beta - source_alpha)/2;
  for k in 1:3 loop
    L*der(i[k]) = e[k] - bus.v[k] - (if closed then R else R_open)*i[k];
    bus.i[k] = -i[k];
  end for;
  active_power = bus.v[1]*i[1] + bus.v[2]*i[2] + bus.v[3]*i[3];
  reactive_power = ((bus.v[2] - bus.v[3])*i[1] + (bus.v[3] - bus.v[1])*i[2] + (bus.v[1] - bus.v[2])*i[3])/sqrt(3);
  annotation(Documentation(info = "<html>
<p>A balanced source whose angle can jump and whose frequency can ramp. The breaker lies between the
impedance and the bus, so while it is open its far side has the source's voltage. It opens all phases
at once, without an arc, and checks nothing when it closes.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-80, 50}, {20, -50}}, fillPattern = FillPattern.CrossDiag, fillColor = {255, 255, 255}),
    Line(points = {{20, 0}, {40, 0}, {75, 25}}),
    Line(points = {{75, 0}, {100, 0}}),
    Text(extent = {{-150, 100}, {150, 60}}, textString = "%name", textColor = {0, 0, 255})}));
end ExternalGrid;
